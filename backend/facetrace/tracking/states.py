"""What is known of a sample, and why. The numbers are stored: add new ones, never renumber."""

from enum import IntEnum


class State(IntEnum):
    MANUAL = 0  # placed or accepted by the operator
    TRACKED = 1  # seen, and safe to use unreviewed
    UNCERTAIN = 2  # look at it
    HIDDEN = 3  # not seen; the position is an estimate, or missing

    @property
    def label(self) -> str:
        return self.name.lower()


class Reason(IntEnum):
    """Why a sample is uncertain or hidden."""

    NONE = 0
    NOT_TRACKED = 1
    MARKED_HIDDEN = 2
    NOT_SEEN = 3
    OUT_OF_PICTURE = 4
    SCENE_CUT = 5
    WEAK_MATCH = 6
    LOOK_ALIKE = 7
    TOUCHING = 8
    PARTLY_COVERED = 9
    ODD_MOVE = 10
    SCATTERED = 11
    DIRECTIONS_DISAGREE = 12
    VIEWS_DISAGREE = 13
    LOST = 14
    OUTDATED = 15
    BESIDE_DOT = 16
    POINTS_DISAGREE = 17
    NO_DOT = 18

    @property
    def label(self) -> str:
        return self.name.lower().replace("_", "-")

    @property
    def text(self) -> str:
        """A sentence for the clinician."""
        return _TEXTS[self]


_TEXTS = {
    Reason.NONE: "",
    Reason.NOT_TRACKED: "These frames have not been tracked.",
    Reason.MARKED_HIDDEN: "The operator marked it as hidden.",
    Reason.NOT_SEEN: "The dot cannot be seen. Its position is estimated.",
    Reason.OUT_OF_PICTURE: "The marker is outside the picture.",
    Reason.SCENE_CUT: "The video cuts to another scene. Place the marker again to go on.",
    Reason.WEAK_MATCH: "The dot looks different here: faint, blurred or changed in shape.",
    Reason.LOOK_ALIKE: "Something nearby looks like this dot.",
    Reason.TOUCHING: "The dot touches another marker.",
    Reason.PARTLY_COVERED: "Only a part of the dot shows, so its centre may be off.",
    Reason.ODD_MOVE: "The marker does not move as its neighbours do.",
    Reason.SCATTERED: "The tracker could not settle on one position.",
    Reason.DIRECTIONS_DISAGREE: "Tracking forwards and tracking backwards give different positions.",
    Reason.VIEWS_DISAGREE: "The views disagree about where this marker is.",
    Reason.LOST: "The marker was lost earlier and may not have been found again.",
    Reason.OUTDATED: "Tracking has not caught up with the latest edit here.",
    Reason.BESIDE_DOT: "The marker's first point seems to lie beside its dot. Move that point onto the dot.",
    Reason.POINTS_DISAGREE: "The points before and after these frames are on different dots. Delete the wrong one.",
    Reason.NO_DOT: "No dot shows under its point, so the mark may drift. Click the dot in a frame where it is clear.",
}
