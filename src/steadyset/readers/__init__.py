"""Files, as people save them, to tables, graphs and set systems."""
