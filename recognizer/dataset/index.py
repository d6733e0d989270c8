"""The one index of a collection: which scan goes with which transcription. See docs/usage.md#collections."""

import functools
import os
import re
from collections import defaultdict
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from mistara.base.errors import InputError, unusable
from mistara.base.files import files_under, natural_key, read_head, read_text, stamp_of
from mistara.recognizer.dataset.listing import (
    METS,
    SIDE_FOLDERS,
    TEXT_FOLDERS,
    VOLUMES,
    absolute,
    key,
    list_folder,
    without_rendering,
)
from mistara.recognizer.dataset.mets import largest_scan, read_mets
from mistara.recognizer.document import Page
from mistara.recognizer.io.archive import unpacked
from mistara.recognizer.io.images.iiif import is_manifest
from mistara.recognizer.io.json_result import FORMAT
from mistara.recognizer.io.layout_reader import peek_layout, read_layouts
from mistara.recognizer.io.names import LAYOUTS, MANIFEST, PAGE, TRUTH, page_tag, split_name, split_tag
from mistara.recognizer.io.page_source import SUFFIXES, PageSource, page_sources_of

TRUTHS = (*LAYOUTS, TRUTH)
_GROUND_TRUTH = re.compile(r"(^|[\W_])gt([\W_]|$)", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Pair:
    """One page, or one line image, with its transcription."""

    name: Path
    """Under the collection's root, without an ending."""
    scan: PageSource
    file: Path
    layout: Page | None
    """None where the file is plain text."""

    @property
    def text(self) -> str:
        return self.layout.text if self.layout else read_text(self.file)


@dataclass(frozen=True, slots=True)
class Unusable:
    name: str
    reason: str


class Collection:
    """A folder, a ZIP archive, a METS file, or one scan or transcription. It sees each folder as it first found it.

    `scans` is one more folder to look for scans in, which mirrors the collection's tree or is flat.
    """

    def __init__(self, given: Path, scans: Path | None = None) -> None:
        if not os.path.exists(given):  # noqa: PTH110 (false for a name that is too long)
            raise unusable(given, "no such file or folder")
        path, self._scans = unpacked(given), scans and unpacked(scans)
        self.root = path if path.is_dir() else path.parent
        self.only = None if path.is_dir() or METS.search(path.name) else path
        self._reach = absolute(self.root).parent  # a path in someone else's file may lead no further
        self._listing, self._peek = functools.cache(lambda each: list_folder(each, path)), functools.cache(peek_layout)
        self._pages_of, self._volume = functools.cache(self._read_mets), functools.lru_cache(2)(_manifest_pages)

    @functools.cached_property
    def files(self) -> list[Path]:
        """In natural order. For one scan, the transcriptions that it has."""
        if self.only is None:
            return files_under(self.root)
        if not _is_scan(self.only):
            return [self.only]
        near = (file for folder in self._near(self.root) for file in self._listing(folder).others)
        own = (file for file in near if split_name(file)[1] in TRUTHS and self._is_of(file, self.only))
        return sorted(own, key=natural_key)

    def transcriptions(self, endings: Sequence[str] = TRUTHS, but: Container[Path] = ()) -> dict[Path, Path]:
        """For each page's name, its file whose ending comes first. In the order of METS, or else the natural one."""
        groups = defaultdict[Path, list[Path]](list)
        for file in [self.only] if self.only and split_name(self.only)[1] in endings else self.files:
            if file == self.only or (split_name(file)[1] in endings and file not in but and self._is_text(file)):
                groups[self._page_name(file)].append(file)

        chosen = [(name, self._ranked(files, endings)[0]) for name, files in groups.items()]
        places = {name: found[:2] for name, file in chosen if (found := self._mets_page(file))[2]}
        ordered = iter(sorted((each for each in chosen if each[0] in places), key=lambda each: places[each[0]]))
        return dict(next(ordered) if name in places else (name, file) for name, file in chosen)

    def pairs(self) -> Iterator[Pair | Unusable]:
        """Each transcribed page with its scan, and whatever is left without a partner or cannot be opened."""
        used = set[Path]()
        for name, file in self.transcriptions().items():
            try:
                layouts: Sequence[Page | None] = [None] if split_name(file)[1] == TRUTH else read_layouts(file)
            except InputError as error:
                used.add(without_rendering(absolute(self.root / name)))
                yield Unusable(str(file), str(error).removeprefix(f"{file}: "))
                continue
            for index, layout in enumerate(layouts):
                if scan := self.scan_of(file, layout):
                    used.add(without_rendering(split_name(absolute(scan.path))[0]))
                    yield Pair(Path(f"{name}{page_tag(index, len(layouts))}"), scan, file, layout)
                else:
                    named = ", or of the name that it gives" if layout else ""
                    yield Unusable(str(file), f"no image of the same name{named}")
        for file in self.files:
            if file.suffix.lower() in SUFFIXES and without_rendering(absolute(file).with_suffix("")) not in used:
                shown = self._mets_page(file)[2]
                if not any(without_rendering(each.with_suffix("")) in used for each in shown):
                    yield Unusable(str(file), "no transcription")

    def name_of(self, file: Path) -> Path:
        """A file's path under the root, without its ending."""
        return split_name(Path(os.path.relpath(file, self.root)))[0]

    def scan_of(self, file: Path, page: Page | None = None, also: Sequence[Path] = ()) -> PageSource | None:
        """Other tools write stale paths, so a scan of the file's own name comes before the one that it names.

        `page` is what the file holds, if it has been read, and `also` are the last folders to look in.
        """
        named = (page.image if page else (self._peek(file) or ("", ""))[1]).replace("\\", "/")
        if found := self._namesake(file, page, named.rpartition("/")[2], also) or self._named(file, named):
            return found
        listed = largest_scan(list(filter(self._in_reach, self._mets_page(file)[2])))
        return PageSource(listed) if listed else None

    def layout_of(self, scan: PageSource, *names: Path) -> Path | None:
        """A page's PAGE or ALTO file under the root. Corrections, in NAME.page.xml, come first.

        `names` are tried in turn. By default it is the scan's path under the root, without the ending.
        """
        if self.only and not _is_scan(self.only):
            return self.only
        own = Path(os.path.relpath(scan.path.parent, self.root), Path(scan.source or scan.path).stem)
        for tag in dict.fromkeys((scan.tag, "")):
            for stem in (self.root / each for each in names or [own]):
                listings = (self._listing(each) for each in self._near(stem.parent) if self._is_under(each))
                files = [file for each in listings for file in each.layouts.get(key(stem.name + tag), ())]
                for file in self._ranked(list(filter(self._is_text, files)), LAYOUTS):
                    if tag == scan.tag or (self._is_alto(file) and _count_pages(file, stamp_of(file)) > 1):
                        return file
        by_scan, by_image_name = self._by_reference
        return by_scan.get((absolute(scan.path), scan.index)) or by_image_name.get(key(scan.image_name))

    @functools.cached_property
    def _by_reference(self) -> tuple[dict[tuple[Path, int], Path], dict[str, Path]]:
        """Layouts by their scans, and those whose scans are elsewhere by a name that no other gives."""
        by_scan, by_name = dict[tuple[Path, int], Path](), defaultdict[str, list[Path]](list)
        for file in self.transcriptions(LAYOUTS).values():
            if scan := self.scan_of(file):
                by_scan.setdefault((absolute(scan.path), scan.index), file)
            elif head := self._peek(file):
                by_name[key(re.split(r"[/\\]", head[1])[-1])].append(file)
        return by_scan, {name: files[0] for name, files in by_name.items() if len(files) == 1}

    def _ranked(self, files: list[Path], endings: Sequence[str]) -> list[Path]:
        """Those of one page. An OCR-D workspace has one for each step: ground truth comes first, and then the last."""

        def rank(file: Path) -> tuple[int, bool, bool, int]:
            siblings = self._mets_page(file)[2]
            step = siblings.index(absolute(file)) if siblings else 0
            return (
                endings.index(split_name(file)[1]),
                not _GROUND_TRUTH.search(file.parent.name),
                self._is_alto(file),
                -step,
            )

        return sorted(files, key=rank) if len(files) > 1 else files

    def _page_name(self, file: Path) -> Path:
        """The same for all files of one page."""
        name = self.name_of(file)
        if name.parent.name.lower() in TEXT_FOLDERS and key(name.name) not in self._listing(file.parent).scans:
            name = name.parent.with_name(name.name)
        if split_name(file)[1] in set(LAYOUTS) - {PAGE} and (scan := self.scan_of(file)) and not scan.index:
            corrected = scan.path.with_name(split_name(scan.path)[0].name + PAGE)
            if self._is_under(scan.path) and (self._mets_page(file)[2] or corrected.is_file()):
                return Path(os.path.relpath(split_name(corrected)[0], self.root))
        return name

    def _namesake(self, file: Path, page: Page | None, named: str, also: Sequence[Path]) -> PageSource | None:
        """A PDF of the same name may be an output of ours, and a manifest needs downloads, so they come last."""
        stem = split_name(file)[0]
        volume, number = split_tag(stem)
        place = page.number if page else None
        choices = [(page.source, place), (Path(page.source).stem + MANIFEST, place)] if page and page.source else []
        choices += [(f"{stem.name}-{place:04}", None)] if place else []
        choices += [(stem.name, None if number else place), (named, None), *([(volume.name, number)] if number else [])]
        mirrors = [self._scans / self.name_of(file).parent, self._scans] if self._scans else []
        folders, last = [near for each in (*mirrors, file.parent) for near in self._near(each)], None
        for folder in (*folders, *also):
            for name, at in choices:
                for path in sorted(self._listing(folder).scans.get(key(name), ()), key=lambda p: p.name != named):
                    if split_name(path)[1] not in VOLUMES or (path.name == name and path.suffix.lower() == ".pdf"):
                        return PageSource(path, (at or 1) - 1)
                    last = last or self._page_in(path, at or 1)
        return last

    def _page_in(self, volume: Path, number: int) -> PageSource | None:
        if volume.suffix.lower() == ".pdf":
            return PageSource(volume, number - 1)
        return next(iter(self._volume(volume)[number - 1 : number]), None)

    def _named(self, file: Path, named: str) -> PageSource | None:
        """`imageFilename` may start from the file's folder or from any above it, such as an OCR-D workspace."""
        paths = (Path(os.path.normpath(folder / named)) for folder in self._above(file))
        return next((PageSource(path) for path in paths if self._in_reach(path)), None) if named else None

    def _mets_page(self, file: Path) -> tuple[str, int, list[Path]]:
        """The METS file that lists this one, the place of its page there, and that page's files."""
        for mets in (each for folder in self._above(file) for each in self._listing(folder).mets):
            if found := self._pages_of(mets).get(absolute(file)):
                return str(mets), *found
        return "", 0, []

    def _read_mets(self, path: Path) -> dict[Path, tuple[int, list[Path]]]:
        try:
            return {file: (place, files) for place, files in enumerate(read_mets(path)) for file in files}
        except InputError:
            return {}  # what stays unpaired for lack of it is reported

    def _above(self, file: Path) -> Iterator[Path]:
        for steps in range(len(file.parts) - len(self.root.parts) + 1):
            yield Path(os.path.normpath(file.parent.joinpath(*[".."] * steps)))

    def _near(self, folder: Path) -> list[Path]:
        """The folder, and those that share its pages, such as `doc`, `doc/page` and `doc/images`."""
        home = Path(os.path.normpath(folder / "..")) if absolute(folder).name.lower() in SIDE_FOLDERS else folder
        return list(dict.fromkeys([folder, home, *self._listing(home).side_folders]))

    def _is_text(self, file: Path) -> bool:
        """Whether it is no other kind of XML or JSON. A damaged one counts, so that opening it reports the cause."""
        if (ending := split_name(file)[1]) == ".json":
            try:
                return FORMAT.encode() in read_head(file, 4096).replace(b"\0", b"")
            except InputError:
                return True
        return not file.name.startswith("~$") and (ending != ".xml" or self._peek(file) is not None)

    def _is_of(self, file: Path, scan: Path) -> bool:
        found = self.scan_of(file)
        return bool(found and (found.path == scan or (found.canvas and found.source == f"{self.name_of(scan)}.json")))

    def _is_alto(self, file: Path) -> bool:
        return (self._peek(file) or ("", ""))[0] == "alto"

    def _is_under(self, path: Path) -> bool:
        return absolute(path).is_relative_to(absolute(self.root))

    def _in_reach(self, path: Path) -> bool:
        inside = path.suffix.lower() in SUFFIXES and absolute(path).is_relative_to(self._reach)
        return inside and os.path.isfile(path)  # noqa: PTH113


def _is_scan(path: Path) -> bool:
    return path.suffix.lower() in SUFFIXES or is_manifest(path)


def _manifest_pages(path: Path) -> list[PageSource]:
    try:
        return page_sources_of(path) if is_manifest(path) else []
    except InputError:
        return []  # the caller reports that the page has no scan


@functools.lru_cache(2)
def _count_pages(file: Path, _stamp: str) -> int:
    try:
        return len(read_layouts(file))
    except InputError:
        return 0
