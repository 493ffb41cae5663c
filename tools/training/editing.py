"""Decide what a reel shows: which shots, for how long, and what joins them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from random import Random

from tools.training import distractors, graphics, pictures, shots, slides, transitions, wipes
from tools.training.chance import length, pick
from tools.training.pictures import BLACK, Colour, Shot, Size
from tools.training.shots import Setup, Take, later
from tools.training.sources import Clip
from tools.training.transitions import Joint, Render, moved, paced

# "black" is a black shot between two cuts.
KINDS = {"cut": 52, "black": 2.5, "dissolve": 20, "fade": 9, "flash": 5.5, "wipe": 11}
CUT_VIEWS = {"other": 44, "same-clip": 16, "return": 6, "jump": 26, "punch": 8}
GRADUAL_VIEWS = {"other": 64, "same-clip": 20, "return": 3, "jump": 9, "punch": 4}
JUMPY_KINDS = {"cut": 74, "flash": 18, "dissolve": 8}
JUMPY_VIEWS = {"other": 12, "jump": 80, "punch": 8}
JUMPY_STEPS = {1: 6, 2: 3, 3: 1}  # source frames for each one shown
# The range of a shot's length, not counting its transitions -> the share of reels.
TEMPOS = {(6, 30): 20, (12, 70): 48, (25, 140): 25, (120, 400): 7}
DISTRACTOR_RATES = {0: 1, 1 / 160: 4, 1 / 70: 4, 1 / 35: 1}
# Thumbnail differences in levels, under which people would not agree that the view has changed.
VISIBLE_CUT, VISIBLE_GRADUAL = 3.0, 6.0
# A jump cut may show only where someone moves: so many levels, in that share of the picture,
VISIBLE_JUMP, JUMP_SHARE = 16.0, 0.05
JUMP_RATIO = 2.5  # and so many times the difference between the frames on either side
INTO_ACTION = 0.7  # for a style that allows it: the ratio that will do on the busier side
CHAINED_SHARE = 0.12  # of the dissolves that follow a dissolve
FOLD_TAKE_WEIGHT = 6  # a reel is tied to a fold in order to use its shots
ATTEMPTS = 60


@dataclass
class Edit:
    frames: list[Render] = field(default_factory=list)
    transitions: list[dict] = field(default_factory=list)
    unscored: list[dict] = field(default_factory=list)
    distractors: list[dict] = field(default_factory=list)


@dataclass(frozen=True)
class View:
    """A shot before any distractor, and how far it has run."""

    shot: Shot
    setup: Setup | None  # None for a title card
    position: int = 0

    def rest(self) -> Shot:
        return later(self.shot, self.position)

    def after(self, frames: int) -> "View":
        return replace(self, position=self.position + frames)


@dataclass(frozen=True)
class Style:
    """The odds of each of an editor's choices."""

    kinds: Mapping[str, float]
    cut_views: Mapping[str, float]
    tempos: Mapping[tuple[int, int], float]
    distractor_rates: Mapping[float, float]  # a frame
    makers: Mapping[distractors.Maker, float]
    jump_share: float
    busier_ratio: float = JUMP_RATIO
    deck_share: float = 0  # of the reels, which are slides
    wipe_styles: Mapping[str, float] = field(default_factory=lambda: wipes.WEIGHTS)


class Editor:
    """Builds one edit from `takes`.

    `pace` is the number of frames rendered for each one shown. `keyframes` are the frames that
    will be periodic keyframes: a cut there is the hardest to see, so some are put there on purpose.
    """

    style = Style(KINDS, CUT_VIEWS, TEMPOS, DISTRACTOR_RATES, distractors.MAKERS, JUMP_SHARE)

    def __init__(
        self, rng: Random, takes: list[Take], size: Size, pace: float, keyframes: list[int]
    ) -> None:
        self.rng, self.takes, self.size = rng, takes, size
        self.pace, self.keyframes = pace, keyframes
        self.tempo = pick(rng, self.style.tempos)
        self.distractor_rate = pick(rng, self.style.distractor_rates) / pace
        self.edit = Edit()
        self.deck = self._random_deck()
        if self.deck:
            self.distractor_rate = 0

    def _random_deck(self) -> slides.Deck | None:
        if self.rng.random() >= self.style.deck_share:
            return None
        return slides.random_deck(self.rng, self.size, self._speaker())

    def _speaker(self) -> Shot | None:
        if self.rng.random() < 0.6:
            return None
        size = pictures.even(self.size[0] / 4), pictures.even(self.size[1] / 4)
        return shots.fixed_camera(self.rng, self.rng.choice(self.takes).play(0, 1), size, 1)

    def build(self, frames: int) -> Edit:
        view = before = self._other_view()
        if self.rng.random() < 0.06:
            view = view.after(self._add_end_fade(view.rest(), opening=True))
        while True:
            kind = pick(self.rng, self.style.kinds)
            count = self._shot_length(kind)
            remaining = frames - len(self.edit.frames)
            if count >= remaining:
                break
            old, view = self._add_shot(view, count), view.after(count)
            joint, following = self._find_joint(kind, old, view, before)
            self.edit.transitions += moved(joint.labels, len(self.edit.frames))
            self.edit.frames += joint.frames
            before, view = view, following.after(joint.used)
        old = self._add_shot(view, max(remaining, paced(8, self.pace)))
        if self.rng.random() < 0.06:
            self._add_end_fade(old, opening=False)
        if deck := self.deck:
            frames_and_numbers = enumerate(self.edit.frames)
            self.edit.frames = [lambda f=f, t=t: deck.dress(f(), t) for t, f in frames_and_numbers]
        return self.edit

    def _shot_length(self, kind: str) -> int:
        rng, position = self.rng, len(self.edit.frames)
        labels = self.edit.transitions
        between_cuts = kind == "cut" and labels and labels[-1]["kind"] == "cut"
        if between_cuts and rng.random() < 0.1:
            return max(paced(length(rng, 3, 10), self.pace), 2)
        is_chained = kind == "dissolve" and labels and labels[-1]["kind"] == "dissolve"
        if is_chained and rng.random() < CHAINED_SHARE:
            return paced(rng.randint(3, 10), self.pace)
        count = paced(length(rng, *self.tempo), self.pace)
        reachable = [k - position for k in self.keyframes if 6 <= k - position <= count + 100]
        if kind == "cut" and reachable and rng.random() < 0.25:
            nearest = min(reachable, key=lambda frames: abs(frames - count))
            return nearest + pick(rng, {0: 7, -1: 1.5, 1: 1.5})
        return count

    def _add_shot(self, view: View, count: int) -> Shot:
        """Add `count` frames, with distractors, and return the shot as it would go on."""
        start, room = len(self.edit.frames), range(3, count - 3)
        shot, events = distractors.disturb(
            self.rng, view.rest(), room, self.distractor_rate, self.style.makers
        )
        self.edit.frames += [partial(shot, t) for t in range(count)]
        self.edit.distractors += [
            {"what": what, "start": start + span.start, "end": start + span.stop}
            for what, span in events.items()
        ]
        return later(shot, count)

    def _add_end_fade(self, shot: Shot, opening: bool) -> int:
        """A fade that opens or closes a video parts no shots, so it is left unscored."""
        count, held = length(self.rng, 8, 50), self.rng.randint(1, 15)
        counts = (0, held, count) if opening else (count, held, 0)
        start = len(self.edit.frames)
        self.edit.frames += transitions.fade(shot, shot, counts, BLACK).frames
        self.edit.unscored.append({"start": start, "end": len(self.edit.frames)})
        return count

    def _find_joint(self, kind: str, old: Shot, view: View, before: View) -> tuple[Joint, View]:
        """A joint to some view that can be told from the old one."""
        rng = self.rng
        colour = BLACK if kind == "black" else transitions.random_colour(rng)
        relations = self.style.cut_views if kind in ("cut", "flash") else GRADUAL_VIEWS
        for attempt in range(ATTEMPTS):
            if attempt % 3 == 0:
                is_free = view.setup and attempt < ATTEMPTS // 2
                relation = pick(rng, relations) if is_free else "other"
            following = self._related_view(relation, view, before)
            new = following.rest()
            if kind in ("fade", "black") and not self._shows_against(colour, old, new):
                kind = kind if attempt < 3 else "cut"
                continue
            if self.deck:
                return self._joint(kind, "slide", old, new, colour), following
            # The undisturbed shot must differ too, or a cut may be only the end of a distractor.
            if all(_can_tell(kind, relation, shot, new, self.style) for shot in (old, view.rest())):
                return self._joint(kind, relation, old, new, colour), following
        raise ValueError("the footage has no two shots that look different")

    def _shows_against(self, colour: Colour, *sides: Shot) -> bool:
        blank = pictures.flat(self.size, colour)
        return all(pictures.difference(side(0), blank) > VISIBLE_CUT for side in sides)

    def _joint(self, kind: str, relation: str, old: Shot, new: Shot, colour: Colour) -> Joint:
        rng, pace = self.rng, self.pace
        if kind == "black":
            return transitions.fade(old, new, (0, paced(length(rng, 5, 50), pace), 0), BLACK)
        if kind == "dissolve":
            return transitions.random_dissolve(rng, old, new, pace)
        if kind == "fade":
            return transitions.random_fade(rng, old, new, colour, pace)
        if kind == "flash":
            return transitions.flash_through(rng, old, new, pace)
        if kind == "wipe":
            return transitions.random_wipe(rng, old, new, pace, pick(rng, self.style.wipe_styles))
        return transitions.cut(relation)

    def _related_view(self, relation: str, view: View, before: View) -> View:
        rng, setup = self.rng, view.setup
        if relation == "other" or setup is None:
            return self._other_view()
        if relation == "return" and before.setup is not setup:
            return before.after(rng.randint(15, 80))
        if relation == "jump":
            return view.after(length(rng, 15, 150))
        siblings = [t for t in self.takes if t.clip is setup.take.clip and t != setup.take]
        if relation != "punch" and siblings:
            return self._view_of(rng.choice(siblings), setup)
        shot = setup.film(rng, self.size, rng.choice([1, rng.uniform(1.2, 2.2)]))
        return replace(view, shot=shot).after(rng.choice([0, length(rng, 10, 100)]))

    def _other_view(self) -> View:
        if self.deck:
            figure = self.rng.choice(self.takes).play(0, 0)(0) if self.rng.random() < 0.25 else None
            return View(self.deck.slide(self.rng, figure), None)
        if self.rng.random() < 0.06:
            return View(graphics.title_card(self.rng, self.size), None)
        weights = [
            min(len(take.frames), 2 * self.tempo[1], 100)
            * (FOLD_TAKE_WEIGHT if take.clip.truth else 1)
            for take in self.takes
        ]
        return self._view_of(self.rng.choices(self.takes, weights)[0], None)

    def _view_of(self, take: Take, like: Setup | None) -> View:
        rng = self.rng
        footage = shots.random_playback(rng, take, self.tempo[1])
        if like:
            setup = replace(like, take=take, footage=footage)
        else:
            held = pick(rng, {1: 93, 2: 4, 3: 3})
            setup = Setup(take, footage, shots.random_grade(rng), rng.random() < 0.14, held)
        return View(setup.film(rng, self.size), setup)


class JumpCutter(Editor):
    """Edits as a vlog does: a fixed camera on someone who moves, with stretches taken out."""

    style = replace(
        Editor.style, kinds=JUMPY_KINDS, cut_views=JUMPY_VIEWS, busier_ratio=INTO_ACTION
    )

    def _lively_take(self) -> Take:
        odds = [len(take.frames) ** 0.5 for take in self.takes]
        return max(self.rng.choices(self.takes, odds, k=8), key=_local_motion)

    def _other_view(self) -> View:
        rng, take = self.rng, self._lively_take()
        footage = take.play(0, pick(rng, JUMPY_STEPS))
        setup = Setup(take, footage, shots.random_grade(rng), rng.random() < 0.14)
        return View(setup.film(rng, self.size, rng.choice([1, rng.uniform(1, 1.3)])), setup)


def _local_motion(take: Take) -> float:
    """High where much changes in a small part of the picture, and little in the rest."""
    first, last = (take.clip.picture(take.frames[at]) for at in (0, len(take.frames) // 2))
    local = min(pictures.difference(first, last, JUMP_SHARE), 3 * VISIBLE_JUMP)
    return local / (pictures.difference(first, last) + 2)


def _can_tell(kind: str, relation: str, old: Shot, new: Shot, style: Style) -> bool:
    is_jump = relation == "jump" and kind in ("cut", "flash")
    share = style.jump_share if is_jump else 1
    change = pictures.difference(old(-1), new(0), share)
    if change < (VISIBLE_JUMP if is_jump else VISIBLE_CUT if kind == "cut" else VISIBLE_GRADUAL):
        return False
    if relation == "other":
        return True
    # Several steps a side, because a source may repeat its frames.
    calmer, busier = sorted(
        max(pictures.difference(shot(t), shot(t + 1), share) for t in steps)
        for shot, steps in ((old, range(-4, -1)), (new, range(3)))
    )
    if relation == "jump":
        return change > max(calmer * JUMP_RATIO, busier * style.busier_ratio)
    return change > busier * 1.5


def excerpt(rng: Random, clip: Clip, size: Size, frames: int) -> Edit:
    """A run of an edited clip with its own labels, reframed, regraded, and at times reversed or
    sped up."""
    clip = clip.reversed() if rng.random() < 0.3 else clip
    clip = clip.faster(2) if rng.random() < 0.25 else clip
    assert clip.truth is not None
    count = min(frames, len(clip.frames))
    first = rng.randint(0, len(clip.frames) - count)
    zoom = rng.choice([1, rng.uniform(1, 1.3)])
    camera = shots.fixed_camera(rng, later(clip.picture, first), size, zoom)
    grade = shots.random_grade(rng, harsh=False)
    edit = Edit([partial(lambda t: grade(camera(t)), t) for t in range(count)])
    doubtful = moved(clip.truth.get("unscored", []), -first)
    for span in moved(clip.truth["transitions"], -first):
        if span["start"] > 0 and span["end"] < count:
            edit.transitions.append(
                transitions.label(span["kind"], span["start"], span["end"], "real")
            )
        else:
            doubtful.append(span)
    edit.unscored = [
        {"start": max(span["start"], 0), "end": min(span["end"], count)}
        for span in doubtful
        if span["end"] > 0 and span["start"] < count
    ]
    return edit
