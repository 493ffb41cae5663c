"""Decide what a reel shows: which shots, for how long, and what joins them."""

from dataclasses import dataclass, field, replace
from functools import partial
from random import Random

from tools.training import distractors, graphics, pictures, shots, transitions
from tools.training.chance import length, pick
from tools.training.pictures import BLACK, Colour, Shot, Size
from tools.training.shots import Setup, Take, later
from tools.training.sources import Clip
from tools.training.transitions import Joint, Render, moved, paced

# "black" is a black shot between two cuts.
KINDS = {"cut": 48, "black": 1.5, "dissolve": 24, "fade": 13, "wipe": 13.5}
CUT_VIEWS = {"other": 58, "same-clip": 13, "return": 7, "jump": 15, "punch": 7}
GRADUAL_VIEWS = {"other": 70, "same-clip": 17, "return": 3, "jump": 7, "punch": 3}
# The range of a shot's length, not counting its transitions -> the share of reels.
TEMPOS = {(6, 30): 14, (12, 90): 44, (25, 170): 32, (150, 400): 10}
# Thumbnail differences in levels, under which people would not agree that the view has changed.
VISIBLE_CUT, VISIBLE_GRADUAL = 3.0, 6.0
JUMP_RATIO = 2.5  # a jump cut's difference, against that of the frames on either side
ATTEMPTS = 40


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


class Editor:
    """Builds one edit from `takes`.

    `pace` is the number of frames rendered for each one shown. `keyframes` are the frames that
    will be periodic keyframes: a cut there is the hardest to see, so some are put there on purpose.
    """

    def __init__(
        self, rng: Random, takes: list[Take], size: Size, pace: float, keyframes: list[int]
    ) -> None:
        self.rng, self.takes, self.size = rng, takes, size
        self.pace, self.keyframes = pace, keyframes
        self.tempo = pick(rng, TEMPOS)
        self.distractor_rate = pick(rng, {0: 1, 1 / 160: 4, 1 / 70: 4, 1 / 35: 1}) / pace
        self.edit = Edit()

    def build(self, frames: int) -> Edit:
        view = before = self._other_view()
        if self.rng.random() < 0.06:
            view = view.after(self._add_end_fade(view.rest(), opening=True))
        while True:
            kind = pick(self.rng, KINDS)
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
        return self.edit

    def _shot_length(self, kind: str) -> int:
        rng, position = self.rng, len(self.edit.frames)
        labels = self.edit.transitions
        between_cuts = kind == "cut" and labels and labels[-1]["kind"] == "cut"
        if between_cuts and rng.random() < 0.1:
            return max(paced(rng.randint(2, 10), self.pace), 2)
        count = paced(length(rng, *self.tempo), self.pace)
        reachable = [k - position for k in self.keyframes if 6 <= k - position <= count + 100]
        if kind == "cut" and reachable and rng.random() < 0.36:
            nearest = min(reachable, key=lambda frames: abs(frames - count))
            return nearest + pick(rng, {0: 7, -1: 1.5, 1: 1.5})
        return count

    def _add_shot(self, view: View, count: int) -> Shot:
        """Add `count` frames, with distractors, and return the shot as it would go on."""
        start, room = len(self.edit.frames), range(3, count - 3)
        shot, events = distractors.disturb(self.rng, view.rest(), room, self.distractor_rate)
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
        relations = CUT_VIEWS if kind == "cut" else GRADUAL_VIEWS
        for attempt in range(ATTEMPTS):
            if attempt % 3 == 0:
                relation = pick(rng, relations) if view.setup else "other"
            following = self._related_view(relation, view, before)
            new = following.rest()
            if kind in ("fade", "black") and not self._shows_against(colour, old, new):
                kind = kind if attempt < 3 else "cut"
                continue
            # The undisturbed shot must differ too, or a cut may be only the end of a distractor.
            if all(_can_tell(kind, relation, shot, new) for shot in (old, view.rest())):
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
        if kind == "wipe":
            return transitions.random_wipe(rng, old, new, pace)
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
        return replace(
            view, shot=setup.film(rng, self.size, rng.choice([1, rng.uniform(1.3, 2.2)]))
        )

    def _other_view(self) -> View:
        if self.rng.random() < 0.06:
            return View(graphics.title_card(self.rng, self.size), None)
        weights = [min(len(take.frames), 2 * self.tempo[1], 150) for take in self.takes]
        return self._view_of(self.rng.choices(self.takes, weights)[0], None)

    def _view_of(self, take: Take, like: Setup | None) -> View:
        rng = self.rng
        footage = shots.random_playback(rng, take, self.tempo[1])
        if like:
            setup = replace(like, take=take, footage=footage)
        else:
            setup = Setup(take, footage, shots.random_grade(rng), grainy=rng.random() < 0.1)
        return View(setup.film(rng, self.size), setup)


def _can_tell(kind: str, relation: str, old: Shot, new: Shot) -> bool:
    change = pictures.difference(old(-1), new(0))
    if change < (VISIBLE_CUT if kind == "cut" else VISIBLE_GRADUAL):
        return False
    if relation == "other":
        return True
    # Two steps a side, because a source may repeat every other frame.
    steps = [(old, -3), (old, -2), (new, 0), (new, 1)]
    motion = max(pictures.difference(shot(t), shot(t + 1)) for shot, t in steps)
    return change > motion * (JUMP_RATIO if relation == "jump" else 1.5)


def excerpt(rng: Random, clip: Clip, size: Size, frames: int) -> Edit:
    """A run of an edited clip with its own labels, reframed and regraded."""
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
