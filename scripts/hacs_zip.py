"""Pack the integration for an install by hand, with the manifest at the top. Usage: hacs_zip.py FILE."""

from pathlib import Path
import sys
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

ROOT = Path(__file__).parents[1]
INTEGRATION = ROOT / "custom_components/hearthwatt"


def pack(target: Path) -> None:
    """Write the zip. It holds no dates, so the same source gives the same bytes."""
    files = {path.relative_to(INTEGRATION): path for path in INTEGRATION.rglob("*") if path.is_file()}
    with ZipFile(target, "w") as archive:
        for name, path in sorted((files | {Path("LICENSE"): ROOT / "LICENSE"}).items()):
            if not any(part.startswith(".") or part == "__pycache__" for part in name.parts):
                entry = ZipInfo(name.as_posix())
                entry.external_attr = 0o100644 << 16
                archive.writestr(entry, path.read_bytes(), ZIP_DEFLATED)


if __name__ == "__main__":
    pack(Path(sys.argv[1]))
