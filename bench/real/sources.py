"""Find a measurement's files among the clones or the project's test data."""

from dataclasses import dataclass
from pathlib import Path


class AbsentError(Exception):
    """The data are not on this machine. The message says how to get them."""


@dataclass(frozen=True)
class Source:
    """Files or folders of the GitHub repository "owner/name", or of the test data if that is None.

    A measurement that comes with its template has no paths. `copies` are the same files' paths in the test data.
    """

    repository: str | None
    paths: tuple[str, ...]
    copies: tuple[str, ...] = ()

    @property
    def url(self) -> str | None:
        return self.repository and f"https://github.com/{self.repository}"

    def locate(self, clones: Path, test_data: Path | None) -> list[Path]:
        if not self.paths:
            return []
        if test_data and self.copies and all((test_data / path).exists() for path in self.copies):
            return [test_data / path for path in self.copies]
        if self.repository is None:
            roots = [test_data] if test_data else []
            remedy = f"give --data or RECON_TEST_DATA a folder with {', '.join(self.paths)}"
        else:
            owner, name = self.repository.split("/")
            roots = [clones / f"{owner}+{name}", clones / owner / name, clones / name]
            remedy = f"clone {self.url} into {clones}, for {self.paths[0]}"
        for root in roots:
            files = [root / path for path in self.paths]
            if all(file.exists() for file in files):
                return files
        raise AbsentError(remedy)
