"""A hash of the plugin's code outside its executable, which for a package is only pip's launcher."""

import hashlib
import site
import sys
import sysconfig
from collections.abc import Iterable
from pathlib import Path

_CODE_SUFFIXES = {".py", ".so", ".pyd", ".dll", ".dylib"}
# A larger file of data, such as a network's weights, counts by its size.
_MOST_DATA_BYTES = 16 << 20


def code_hash(modules: Iterable[str]) -> str:
    """Covers these modules' packages, and whatever is imported from outside the libraries. It is empty for none."""
    libraries = [*map(sysconfig.get_path, ("stdlib", "platstdlib", "purelib", "platlib")), *site.getsitepackages()]
    others = [Path(path).resolve() for path in (*libraries, site.getusersitepackages(), str(Path(__file__).parent))]
    packages, files = {name.partition(".")[0] for name in modules}, {}
    for name, module in list(sys.modules.items()):
        attributes = getattr(module, "__dict__", {})
        if name in ("__main__", "__mp_main__") or not isinstance(file := attributes.get("__file__"), str):
            continue
        if name.partition(".")[0] in packages:
            files[name] = Path(file)
            for folder in map(Path, attributes.get("__path__", []) if name in packages else []):
                files.update({f"{name}/{path.relative_to(folder).as_posix()}": path for path in folder.rglob("*")})
        elif not file.startswith(tuple(libraries)) and not any(map(Path(file).resolve().is_relative_to, others)):
            files[name] = Path(file)
    kept = {name: path for name, path in files.items() if path.is_file() and "__pycache__" not in path.parts}
    lines = [f"{name} {_digest(path)}\n" for name, path in sorted(kept.items())]
    return hashlib.sha256("".join(lines).encode(errors="replace")).hexdigest() if lines else ""


def _digest(path: Path) -> str:
    if path.suffix not in _CODE_SUFFIXES and path.stat().st_size > _MOST_DATA_BYTES:
        return str(path.stat().st_size)
    return hashlib.sha256(path.read_bytes()).hexdigest()
