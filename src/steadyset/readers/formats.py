"""The name of a file's format, from its first bytes or else its extension."""

import json
import re

_BINARY = {
    "Parquet": rb"(?s)PAR1[\x00-\x1f]",
    "Arrow": rb"ARROW1|FEA1|\xff\xff\xff\xff",
    ".npy": rb"\x93NUMPY",
    ".npz": rb"(?s)PK\x03\x04.{26}[^\x00]{0,255}?\.npy",
}
_STRUCTURED = {
    "ARFF": r"(?i)(\s*%[^\n]*\n)*+\s*@relation\b",
    "libsvm": r"(\s*#[^\n]*\n)*+\s*[-+.\d]+( qid:\d+)?(?= +\d+:)( +\d+:[-+.\deE]+)+ *(#.*)?[\r\n]",
}
_OTHER_OPENINGS = {
    "HTML": rb"(?i)\s*<!doctype html",
    "XML": rb"(\xef\xbb\xbf)?\s*<(\?xml|testsuite)",
    "a Git LFS pointer, with none of the data": rb"version https://git-lfs",
    "Excel's old format (.xls)": rb"\xd0\xcf\x11",
    "PDF": rb"%PDF-",
    "HDF5": rb"\x89HDF",
    "SQLite": rb"SQLite format 3\x00",
    "MATLAB": rb"MATLAB \d",
    "Avro": rb"Obj\x01",
    "a Python pickle": rb"\x80[\x02-\x05]",
    "compressed with Zstandard": rb"\x28\xb5\x2f\xfd",
    "a tar archive": rb"(?s).{257}ustar",
    "an image": rb"\x89PNG|\xff\xd8\xff",
}
_OTHER_EXTENSIONS = {
    "XML": ".xml .graphml .gexf",
    "HTML": ".html .htm",
    "YAML": ".yaml .yml",
    "TOML": ".toml",
    "Excel's old format (.xls)": ".xls",
    "OpenDocument": ".ods",
    "Word": ".docx",
    "a zip archive": ".zip",
    "R data": ".rds .rdata .rda",
    "SPSS, Stata or SAS data": ".sav .dta .sas7bdat",
    "ORC": ".orc",
    "PyTorch tensors": ".pt .pth",
    "safetensors": ".safetensors",
    "a Python pickle": ".pkl .pickle",
    "HDF5": ".h5 .hdf5 .h5ad",
}
READ = "CSV, TSV, Excel (.xlsx), JSON, JSON Lines, Parquet, Arrow, .npy or .npz"


def other_format(data: bytes, suffix: str) -> str | None:
    """The name of a format that is known, and not read."""
    by_content = (name for name, opening in _OTHER_OPENINGS.items() if re.match(opening, data))
    by_suffix = (name for name, known in _OTHER_EXTENSIONS.items() if suffix in known.split())
    return next(by_content, None) or next(by_suffix, None)


def binary_format(data: bytes) -> str | None:
    found = next((name for name, opening in _BINARY.items() if re.match(opening, data)), None)
    return found or ("Excel" if data.startswith(b"PK\x03\x04") else None)


def text_format(head: str, suffix: str) -> str:
    """One of JSON, JSON Lines, ARFF, libsvm and text."""
    first, _, rest = head.strip().replace("\r", "\n").partition("\n")
    if suffix in (".json", ".jsonl", ".ndjson") or first.startswith(("{", "[")):
        try:
            is_record = isinstance(json.loads(first), dict) and suffix != ".json"
            return "JSON Lines" if rest or is_record or suffix == ".jsonl" else "JSON"
        except (ValueError, RecursionError):
            if suffix.startswith(".json") or re.match(r'\s*(\{\s*"|\[\s*[{["\n])', head):
                return "JSON"
    found = next((name for name, x in _STRUCTURED.items() if re.match(x, head)), "text")
    is_a_time = found == "libsvm" and len(first.split()) == 2
    return "text" if is_a_time and suffix not in (".svm", ".libsvm") else found
