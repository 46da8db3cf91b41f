"""The name of a file's format, from its first bytes or else its extension."""

import json
import re

_BINARY = {
    "Parquet": rb"PAR1[\x00-\x08\x0e-\x1f]",
    "Arrow": rb"(ARROW1|FEA1)\x00|\xff\xff\xff\xff",
    ".npy": rb"\x93NUMPY",
    ".npz": rb"(?s)PK\x03\x04.{26}[^\x00]{0,255}?\.npy",
    "Excel": rb"PK\x03\x04",
}
_STRUCTURED = {
    "ARFF": r"(?i)(\s*%[^\n]*\n)*+\s*@relation\b",
    "libsvm": r"(\s*#[^\n]*\n)*+\s*[-+.\d]+( qid:\d+)?(?= +\d+:)( +\d+:[-+.\deE]+)+ *(#.*)?[\r\n]",
}
_OTHERS = {  # how each opens, if that tells, and its extensions
    "HTML": (rb"(?i)\s*<!doctype html", ".html .htm"),
    "XML": (rb"(\xef\xbb\xbf)?\s*<(\?xml|testsuite)", ".xml .graphml .gexf"),
    "YAML": (None, ".yaml .yml"),
    "TOML": (None, ".toml"),
    "a Git LFS pointer, with none of the data": (rb"version https://git-lfs", ""),
    "Excel's old format (.xls)": (rb"\xd0\xcf\x11", ".xls"),
    "OpenDocument": (None, ".ods"),
    "Word": (None, ".docx"),
    "PDF": (rb"%PDF-", ".pdf"),
    "an image": (rb"\x89PNG|\xff\xd8\xff", ""),
    "HDF5": (rb"\x89HDF", ".h5 .hdf5 .h5ad"),
    "SQLite": (rb"SQLite format 3\x00", ".sqlite"),
    "MATLAB": (rb"MATLAB \d\.\d MAT-file", ""),
    "R data": (None, ".rds .rdata .rda"),
    "SPSS, Stata or SAS data": (None, ".sav .dta .sas7bdat"),
    "Avro or ORC": (rb"Obj\x01", ".avro .orc"),
    "PyTorch or safetensors": (None, ".pt .pth .safetensors"),
    "a Python pickle": (rb"\x80[\x02-\x05]", ".pkl .pickle"),
    "word2vec's binary format": (rb"\d+ \d+\n\S+ [^\n]{0,400}?[\x00-\x08]", ""),
    "a zip or tar archive": (rb"(?s).{257}ustar[\x00 ][ 0]", ".zip .tar"),
    "compressed with Zstandard": (rb"\x28\xb5\x2f\xfd", ".zst"),
}
READ = "CSV, TSV, Excel (.xlsx), JSON, JSON Lines, Parquet, Arrow, .npy or .npz"


def other_format(data: bytes, suffix: str) -> str | None:
    """The name of a format that is known, and not read."""
    for name, (opening, extensions) in _OTHERS.items():
        if suffix in extensions.split() or (opening and re.match(opening, data)):
            return name
    return None


def binary_format(data: bytes) -> str | None:
    return next((name for name, opening in _BINARY.items() if re.match(opening, data)), None)


def text_format(head: str, suffix: str) -> str:
    """One of JSON, JSON Lines, ARFF, libsvm and text."""
    first, _, rest = head.strip().replace("\r", "\n").partition("\n")
    if suffix in (".json", ".jsonl", ".ndjson") or first.startswith(("{", "[")):
        try:
            is_record = isinstance(json.loads(first), dict) and suffix != ".json"
            return "JSON Lines" if rest or is_record or suffix == ".jsonl" else "JSON"
        except (ValueError, RecursionError):
            if suffix.startswith(".json") or re.match(
                r'\s*(\{\s*"|\[+\s*(["\n]|\{\s*")|\[\[-?\d)', head
            ):
                return "JSON"
    found = next((name for name, x in _STRUCTURED.items() if re.match(x, head)), "text")
    is_a_time = found == "libsvm" and len(first.split()) == 2
    return "text" if is_a_time and suffix not in (".svm", ".libsvm") else found
