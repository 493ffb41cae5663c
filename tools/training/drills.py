"""Edits dense in what is rare elsewhere, each beside the thing that it is mistaken for."""

from dataclasses import replace

import numpy as np

from tools.training import distractors, pictures, shots
from tools.training.chance import length, pick
from tools.training.editing import JUMPY_STEPS, Editor, JumpCutter, View
from tools.training.pictures import Picture
from tools.training.shots import Setup, Take
from tools.training.transitions import paced

MORE_FLASHES = distractors.MAKERS | {distractors.white_out: 45, distractors.flash: 15}


class QuickCutter(Editor):
    """Runs of shots of a few frames, among flashes that last as long."""

    style = replace(
        Editor.style,
        kinds={"cut": 88, "flash": 6, "dissolve": 6},
        cut_views={"other": 85, "same-clip": 10, "punch": 5},
        tempos={(10, 50): 1},
        distractor_rates={1 / 40: 1},
        makers=MORE_FLASHES,
    )

    def _shot_length(self, kind: str) -> int:
        labels = self.edit.transitions
        if kind == "cut" and labels and labels[-1]["kind"] == "cut" and self.rng.random() < 0.5:
            return max(paced(pick(self.rng, {2: 1, length(self.rng, 3, 9): 2}), self.pace), 2)
        return super()._shot_length(kind)


class ActionCutter(Editor):
    """Close, quick and unsteady views, many of one scene: each frame differs from the last."""

    style = replace(
        Editor.style,
        kinds={"cut": 88, "dissolve": 5, "flash": 3, "wipe": 4},
        cut_views={"other": 30, "same-clip": 25, "return": 5, "jump": 20, "punch": 20},
        tempos={(5, 30): 2, (10, 60): 1},
        distractor_rates={1 / 25: 1, 1 / 50: 2},
        makers=distractors.MAKERS
        | {distractors.billow: 45, distractors.whip_pan: 30, distractors.passing_object: 30},
    )

    def _other_view(self) -> View:
        rng = self.rng
        take = max(rng.choices(self.takes, k=6), key=_motion)
        footage = take.play(rng.randrange(len(take.frames)), pick(rng, {1: 4, 2: 4, 3: 2}))
        setup = Setup(take, footage, shots.random_grade(rng), rng.random() < 0.14)
        return View(setup.film(rng, self.size, rng.choice([None, rng.uniform(1, 2.4)])), setup)


def _motion(take: Take) -> float:
    middle = take.frames[len(take.frames) // 2]
    return pictures.difference(take.clip.picture(middle), take.clip.picture(middle + 2))


class Fader(Editor):
    """As a trailer ends: one fade or dissolve hard upon another, and titles over the shots."""

    style = replace(
        Editor.style,
        kinds={"fade": 38, "dissolve": 36, "black": 6, "cut": 20},
        tempos={(4, 24): 2, (20, 110): 1},
        distractor_rates={1 / 60: 1},
        makers=distractors.MAKERS | {distractors.title: 50, distractors.speed_ramp: 20},
    )


class Lecturer(Editor):
    """Slides on one template."""

    style = replace(
        Editor.style, kinds={"cut": 78, "dissolve": 12, "fade": 4, "wipe": 6}, deck_share=1
    )


class Wiper(Editor):
    """Straight wipes and dissolves, among photo flashes and things that cross the lens."""

    style = replace(
        Editor.style,
        kinds={"wipe": 50, "dissolve": 22, "cut": 22, "fade": 6},
        tempos={(12, 50): 1},
        distractor_rates={1 / 60: 1},
        makers=distractors.MAKERS
        | {distractors.flash: 50, distractors.passing_object: 25, distractors.entrance: 25},
        wipe_styles={"edge": 8, "diagonal": 1, "push": 1},
    )


class SmallJumpCutter(JumpCutter):
    """A small subject before a still scene. Some flashes hide a jump, and more hide nothing."""

    style = replace(
        JumpCutter.style,
        kinds={"cut": 70, "flash": 27, "dissolve": 3},
        tempos={(12, 50): 2, (20, 90): 1},
        distractor_rates={1 / 45: 1},
        makers=MORE_FLASHES,
        jump_share=0.015,
    )

    def _other_view(self) -> View:
        rng, (width, height) = self.rng, self.size
        if rng.random() < 0.3:
            return super()._other_view()
        scene = shots.fixed_camera(rng, rng.choice(self.takes).play(0, 0), self.size, 1)(0)
        size = tuple(pictures.even(side * rng.uniform(0.18, 0.55)) for side in self.size)
        take = self._lively_take()
        subject = shots.fixed_camera(rng, take.play(0, pick(rng, JUMPY_STEPS)), size, 1)
        left, top = (width - size[0]) * rng.random(), (height - size[1]) * rng.random()
        box = 2 * int(left / 2), 2 * int(top / 2), *size
        across, down = (np.linspace(-1, 1, side, dtype=np.float32) ** 2 for side in size)
        oval = 4 * (1 - across - down[:, None])

        def film(t: int) -> Picture:
            inset = pictures.mix(pictures.crop(scene, box), subject(t), oval)
            return pictures.paste(scene, inset, *box[:2])

        setup = Setup(take, film, shots.random_grade(rng, harsh=False), rng.random() < 0.3)
        return View(setup.film(rng, self.size, 1), setup)
