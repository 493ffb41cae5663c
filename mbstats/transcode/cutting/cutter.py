"""Writes the pieces of one video, each in the cheapest way that is exact."""

from collections.abc import Container, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property, partial
from itertools import chain, groupby, islice, zip_longest
from pathlib import Path

from av.video.frame import VideoFrame

from mbstats.base.errors import OutputError, UsageError
from mbstats.base.files import blaming
from mbstats.base.settings import Progress
from mbstats.media.display import Display
from mbstats.media.source import Source
from mbstats.reading.reader import read_frames
from mbstats.transcode.captions import names_of
from mbstats.transcode.containers import CONTAINERS
from mbstats.transcode.cutting.copying import Copier, Joints
from mbstats.transcode.cutting.glimpses import glimpses
from mbstats.transcode.cutting.pieces import Piece, Span
from mbstats.transcode.cutting.proof import Claim, disproved
from mbstats.transcode.cutting.recipe import AUTO, Box, Recipe
from mbstats.transcode.cutting.reshaping import Reshaper, Retimer
from mbstats.transcode.cutting.splicing import ENCODERS, Packets, Splice, Splicer, UnsafeError
from mbstats.transcode.cutting.stills import still_of
from mbstats.transcode.encoder import Encoder, pixel_formats
from mbstats.transcode.keyframes import Gop
from mbstats.transcode.options import FINE_CRF, INTRA_PRESETS
from mbstats.transcode.original import FrameCounter, Original
from mbstats.transcode.picture_format import PictureFormat
from mbstats.transcode.readback import read_back
from mbstats.transcode.sei import with_messages
from mbstats.transcode.tracks import Companions, SoundChoice, open_companions
from mbstats.transcode.writer import Writer, writing

# x264's names of the profiles that its default is above. The ends must not outgrow the stream.
LESSER_PROFILES = {"Constrained Baseline": "baseline", "Baseline": "baseline", "Main": "main"}
INEXACT = "does not decode exactly as the source does"


class Cutter:
    """Call `write` once."""

    def __init__(
        self, original: Original, recipe: Recipe, suffix: str, progress: Progress | None
    ) -> None:
        self._original, self._recipe, self._suffix = original, recipe, suffix
        self._progress, self._counter = progress or (lambda *_: None), FrameCounter(progress, 0)
        with Source(original.video) as source:
            self._codec, self._profile = source.codec, source.stream.profile
            self._display = Display(source)
            self.is_held = not recipe.stills and CONTAINERS[suffix].holds(source.stream)
        self.encoding = recipe.encoding
        if recipe.smart and not recipe.names_encoder and self._codec in ENCODERS:
            self.encoding = replace(self.encoding, encoder=ENCODERS[self._codec])
        # Or, with AVX-512, x264's bytes differ from run to run.
        steady = {"cpu-independent": "1"} if self.encoding.encoder == "x264" else {}
        options = {**steady, **self.encoding.options}
        self.encoding = replace(self.encoding, options=options).or_crf(FINE_CRF)
        own = self.encoding  # x264 takes a CRF below 1 for a QP of 0
        self._is_lossless = own.lossless or own.qp == 0 or (own.crf is not None and own.crf < 1)

    @cached_property
    def joints(self) -> Joints:
        return Joints(self._original, self._progress)

    def staged(self, piece: Piece) -> Path:
        """Where a piece lies, until the caller gives it its name."""
        return self._stage / f"{piece.start}{self._suffix}"

    def write(
        self, wanted: Mapping[Path, Span], stage: Path, done: Container[Path] = ()
    ) -> Iterator[Piece]:
        """Gives each piece when it is sure to be right. The spans ascend.

        Those that are `done` are left out, and the others come out as they would with them.
        """
        self._stage, self._wanted = stage, wanted
        pieces = [self._piece(path, span) for path, span in wanted.items() if path not in done]
        self._counter.total = sum(len(piece.frame_range) for piece in pieces)
        if self._recipe.stills:
            yield from self._write_stills(pieces)
            return
        reasons: dict[Piece, str | None] = dict.fromkeys(pieces, self._obstacle())
        if not any(reasons.values()):
            yield from self._write_copies(pieces, reasons)
        told = self._recipe.smart
        yield from self._encode(
            [replace(p, reason=why if told else None) for p, why in reasons.items() if why]
        )

    def _piece(self, path: Path, span: Span) -> Piece:
        timing, frames = self._original.timing, span.frames
        start, end = (timing.seconds(n) - timing.seconds(0) for n in (frames.start, frames.stop))
        return Piece(
            path=path, shot=span.shot, start=frames.start, end=frames.stop,
            start_seconds=start, end_seconds=end, copied=False,
        )  # fmt: skip

    def _obstacle(self) -> str | None:
        """Why no piece can be copied, wholly or in part."""
        recipe, is_alike = self._recipe, self.encoding.encoder == ENCODERS.get(self._codec)
        if recipe.copy:
            return None
        if recipe.changes_pictures:
            return "the pictures are to change"
        if recipe.names_encoder and not (recipe.smart and is_alike):
            return f"the source is {self._codec}"
        if not self.is_held:
            return f"{self._suffix} cannot hold the stream"
        return None if self.joints.is_usable else "its packets are not whole frames from a keyframe"

    def _write_copies(
        self, pieces: Sequence[Piece], reasons: dict[Piece, str | None]
    ) -> Iterator[Piece]:
        """Notes in `reasons` why the others must be encoded."""
        claims: dict[Piece, Claim] = {}
        with self._companions() as companions:
            splicer = Splicer(self._original, self.joints, companions.source, self._is_lossless)
            plans: dict[Piece, Splice] = {}
            for piece in pieces:
                with self._noting(piece, reasons):
                    plans[piece] = self._plan(piece.frame_range, splicer)
            copier = Copier(companions.source, self._original.places)
            ends = [end for plan in plans.values() for end in (plan.head, plan.tail) if end]
            images = zip(
                chain(*ends), self._original.images(self._original.picture, ends), strict=True
            )
            for piece, after in zip_longest(plans, list(plans)[1:]):
                plan = plans[piece]
                if plan.is_plain:
                    packets = copier.packets(plan.body, after.start if after else None)
                else:
                    packets = splicer.packets(plan, copier, partial(self._encode_end, images))
                with self._noting(piece, reasons):
                    with self._writing(
                        piece, companions, self._original.picture, not self._recipe.copy
                    ) as writer:
                        writer.copy(packets, self._original.picture, brings_sets=not plan.is_plain)
                    claims[piece] = Claim(
                        self.staged(piece), piece.start, plan.doubtful, plan.is_plain
                    )
                    self._counter.add(len(piece.frame_range))
                if piece in claims and not plan.doubtful:
                    yield _as_copy(piece, plan)
        doubtful = {piece: claim for piece, claim in claims.items() if claim.frames}
        wrong = disproved(self._original.video, list(doubtful.values()), self._progress)
        for piece, claim in doubtful.items():
            if claim in wrong and not self._recipe.copy:
                reasons[piece] = f"a copy {INEXACT}"
                self._counter.total += len(piece.frame_range)
                continue
            if claim in wrong:
                self._original.warn(f"{piece.path.name} {INEXACT}")
            yield _as_copy(piece, plans[piece])

    def _plan(self, frames: range, splicer: Splicer) -> Splice:
        may_splice = self._recipe.smart and self._codec in ENCODERS
        if self.joints.is_sure(frames):
            return Splice.plain(frames, frames[:0])
        if may_splice:
            return splicer.plan(frames)
        if self._recipe.copy or self.joints.allow(frames):
            return Splice.plain(frames, frames)
        raise UnsafeError(f"only H.264 and HEVC are joined, not {self._codec}")

    @contextmanager
    def _noting(self, piece: Piece, reasons: dict[Piece, str | None]) -> Iterator[None]:
        """If the disk or an option is at fault, encoding the piece will say so again."""
        try:
            yield
        except (UnsafeError, OutputError, UsageError) as error:
            if self._recipe.copy:
                raise
            reasons[piece] = str(error).removeprefix(f"{piece.path}: ")

    def _encode_end(self, images: Iterator[tuple[int, VideoFrame]], frames: range) -> Packets:
        original, encoding = self._original, self.encoding
        picture = original.picture.within(pixel_formats(encoding.encoder))
        if picture.pixel_format != original.picture.pixel_format:
            raise UnsafeError(f"{encoding.encoder} cannot code the source's pictures as they are")
        if self._codec == "h264" and self._profile in LESSER_PROFILES:
            options = {"profile": LESSER_PROFILES[self._profile], **encoding.options}
            encoding = replace(encoding, options=options)
        own = islice((image for number, image in images if number >= frames.start), len(frames))
        packets = Encoder(encoding, picture, original.timing.rate, Gop(None)).packets(own)
        in_stream = replace(picture, matrix=None)
        return with_messages(packets, self._codec, in_stream, original.frame_data(frames))

    def _encode(self, pieces: Sequence[Piece]) -> Iterator[Piece]:
        if not pieces:
            return
        original, encoding = self._original, self.encoding
        images = original.images(original.picture, [piece.frame_range for piece in pieces])
        with self._companions() as companions:
            for piece in pieces:
                reshaper = Reshaper(original, self._recipe, encoding, self._areas.get(piece.shot))
                retimer = Retimer(original.timing.section(piece.frame_range), self._recipe.rate)
                own = self._counter.counted(islice(images, len(piece.frame_range)))
                frame_data = retimer.frame_data(original.frame_data(piece.frame_range))
                if encoding.encoder in INTRA_PRESETS:
                    original.warn(*(f"the output does not keep {n}" for n in names_of(frame_data)))
                with self._writing(piece, companions, reshaper.picture, retimer=retimer) as writer:
                    reshaped = reshaper.images(retimer.images(own))
                    writer.encode(reshaped, reshaper.picture, encoding, Gop(None), frame_data)
                yield piece

    def _write_stills(self, pieces: Sequence[Piece]) -> Iterator[Piece]:
        video, waiting = self._original.video, {piece.start: piece for piece in pieces}
        for decoded in read_frames(video, list(waiting), threads=self.encoding.threads):
            piece = waiting.pop(decoded.frame)
            area = self._areas.get(piece.shot)
            content = still_of(decoded.image, video.name, self._display, self._recipe, area)
            with blaming(piece.path):
                self.staged(piece).write_bytes(content)
            self._counter.add(1)
            yield piece
        for piece in waiting.values():
            self._original.warn(f"{piece.path.name} is left out: its frame cannot be decoded")

    @cached_property
    def _areas(self) -> dict[int, Box | None]:
        """By shot, where black bars are to go."""
        if self._recipe.crop != AUTO:
            return {}
        by_shot = {n: list(own) for n, own in groupby(self._wanted.values(), lambda s: s.shot)}
        areas = {shot: spans[0].area for shot, spans in by_shot.items()}
        unknown = {
            shot: range(spans[0].frames.start, spans[-1].frames.stop)
            for shot, spans in by_shot.items()
            if areas[shot] is None
        }
        seen = glimpses(
            self._original.video, list(unknown.values()), self.encoding.threads, self._progress
        )
        return areas | {shot: each and each.area for shot, each in zip(unknown, seen, strict=True)}

    @contextmanager
    def _companions(self) -> Iterator[Companions]:
        original, recipe = self._original, self._recipe
        heard = [
            (original.timing.seconds(span.frames.start), original.timing.seconds(span.frames.stop))
            for span in self._wanted.values()
        ]
        sound = SoundChoice(recipe.audio, recipe.audio_codec, heard)
        with open_companions(
            original.video, CONTAINERS[self._suffix], self._suffix, sound=sound
        ) as found:
            original.warn(*found.notes)
            yield found

    @contextmanager
    def _writing(
        self,
        piece: Piece,
        companions: Companions,
        picture: PictureFormat,
        must_keep_all: bool = False,
        retimer: Retimer | None = None,
    ) -> Iterator[Writer]:
        staged, whole = self.staged(piece), self._original.timing
        retimer = retimer or Retimer(whole.section(piece.frame_range), None)
        start = whole.seconds(piece.start)
        with writing(
            staged, piece.path, companions, retimer.timing, start, is_index_first=True
        ) as writer:
            writer.timecode = retimer.timecode(self._original.timecode(piece.start))
            yield writer
        lost = read_back(staged, piece.path, retimer.timing, picture)
        if lost and must_keep_all:  # such as HDR10, which a stream may state only at its start
            raise UnsafeError(lost[0].replace("the output", "a copy"))
        self._original.warn(*lost)


def _as_copy(piece: Piece, plan: Splice) -> Piece:
    return replace(piece, copied=plan.body == piece.frame_range, copied_frames=len(plan.body))
