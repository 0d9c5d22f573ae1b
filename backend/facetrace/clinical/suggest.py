"""Finds the dots in a frame and names them, for the operator to confirm. What is unsure is left out."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from facetrace.arrays import Bools, Floats, Image, Ints
from facetrace.clinical.schemes import Marker, Scheme
from facetrace.clinical.suggest_patterns import Fit, Places, best_fit
from facetrace.errors import InputError
from facetrace.tracking.auto.ink import Click, learn_inks
from facetrace.tracking.auto.survey import Spots, survey
from facetrace.tracking.clip import planes_of
from facetrace.tracking.guidance import Point

_DIAGRAM = (160.0, 225.0)  # an adult's face diagram, in millimetres
_EAR_DEPTH = 90.0  # millimetres behind the nose
_PROFILE_TURNS = np.radians([45, 60, 75])
_DOT_MILLIMETRES = np.array([9.0, 1.5])  # the widest and the narrowest
_FEWEST = 5  # dots: fewer form no pattern to recognise
_CLEAR_DOTS = 80  # the most that are tried as corners of a pattern
_ODDS = 3.0  # by which a marker's dot must beat the next best


class _Face(NamedTuple):
    fit: Fit
    dots: Spots


def suggest_markers(
    bgr: Image, scheme: Scheme, layout: str, *, earlier: Sequence[Point] = (), frame: int = 0, pixel_aspect: float = 1.0
) -> list[Point]:
    """Points for the layout's markers. `earlier`, the same patient's points from another day, guides it if given."""
    chosen = scheme.layout(layout)
    if chosen is None:
        raise InputError(f"the scheme '{scheme.name}' has no layout '{layout}'")
    planes = planes_of(bgr)
    spots = survey(planes)
    spots = spots._replace(xy=spots.xy * (pixel_aspect, 1))
    named: dict[tuple[str, str], int] = {}
    front: _Face | None = None
    for view, names in sorted(chosen.views.items(), key=lambda item: item[0] != "front"):
        markers = [marker for name in names if (marker := scheme.marker(name))]
        free = _room_for(view, spots, front)
        for known, patterns in _patterns(view, markers, earlier, pixel_aspect):
            if face := _find_face(known, patterns, spots, free, front):
                named |= {(view, name): spot for name, spot in _name_dots(known, face, spots, free).items()}
                front = face if view == "front" else front
                break
    places = spots.xy[list(named.values())] / (pixel_aspect, 1)
    size = float(np.median(spots.size[list(named.values())])) if named else None
    inks = learn_inks(planes, [Click(x, y, size) for x, y in places.tolist()])
    return [
        Point(frame=frame, view=view, marker=marker, x=ink.x, y=ink.y, size=ink.size)
        for (view, marker), ink in zip(named, inks, strict=True)
        if ink
    ]


def _room_for(view: str, spots: Spots, front: _Face | None) -> Bools:
    """The mirror that shows the patient's right stands to the left of the face in the picture."""
    x = spots.xy[:, 0]
    if front is None:
        return np.full(len(x), view not in ("right", "left"))
    middle, reach = front.fit.expected.real.mean(), 0.5 * _DIAGRAM[0] * front.fit.scale
    before, after = x < middle - reach, x > middle + reach
    return np.asarray({"right": before, "left": after}.get(view, before | after))


def _patterns(
    view: str, markers: list[Marker], earlier: Sequence[Point], pixel_aspect: float
) -> list[tuple[list[Marker], list[Places]]]:
    """Sets of markers with the patterns that they may form, the most trusted first."""
    across = (np.array([marker.x for marker in markers]) - 0.5) * _DIAGRAM[0]
    down = 1j * np.array([marker.y for marker in markers]) * _DIAGRAM[1]
    drawn = [across + down]
    if view in ("right", "left"):
        outwards = across * (1 if view == "left" else -1)
        depth = _EAR_DEPTH * np.minimum(abs(across) / (0.45 * _DIAGRAM[0]), 1.1) ** 2.3
        drawn = [
            way * (outwards * np.cos(turn) + depth * np.sin(turn)) + down for turn in _PROFILE_TURNS for way in (1, -1)
        ]
    before = {point.marker: point for point in earlier if point.view == view and not point.is_region}
    if len(before) < _FEWEST:
        return [(markers, drawn)]
    places = np.array([complex(point.x * pixel_aspect, point.y) for point in before.values()])
    by_name = {marker.name: marker for marker in markers}
    millimetres = (drawn[0].std() if len(markers) >= _FEWEST else 45) / max(places.std(), 1)
    return [([by_name.get(name, Marker(name=name)) for name in before], [places * millimetres]), (markers, drawn)]


def _find_face(
    markers: list[Marker], patterns: list[Places], spots: Spots, free: Bools, front: _Face | None
) -> _Face | None:
    """Fits a pattern to the clear dots. A mirror shows the same pen as the front view, at much the same scale."""
    clarity = np.minimum(spots.boldness, 0.6) * spots.closure**2 * spots.roundness * free
    clear = _distinct(spots, _like(spots, front.dots) * free if front else clarity, _CLEAR_DOTS)
    if len(markers) < _FEWEST or len(clear) < _FEWEST or not patterns[0].std():
        return None
    dots = spots.only(clear)
    if front:
        worth = np.tile(_like(dots, front.dots), (len(clear), 1))
        scales = np.tile(front.fit.scale * np.array([0.7, 1.15]), (len(clear), 1))
    else:
        worth = np.array([_like(dots, dots.only(np.array([anchor]))) for anchor in range(len(clear))])
        worth *= np.minimum(clarity[clear] / 0.15, 1)
        scales = dots.size[:, None] / _DOT_MILLIMETRES
    fits = [best_fit(pattern, dots.xy @ np.array([1, 1j]), scales, worth) for pattern in patterns]
    fit = max(filter(None, fits), key=lambda fit: fit.score, default=None)
    if fit is None or fit.score < max(0.6 * _FEWEST, 0.3 * len(markers)) or (fit.dots >= 0).sum() < _FEWEST:
        return None
    return _Face(fit, dots.only(fit.dots[fit.dots >= 0]))


def _name_dots(markers: list[Marker], face: _Face, spots: Spots, free: Bools) -> dict[str, int]:
    """Looks among all spots, faint ones too, at each marker's place."""
    fit, pen = face
    # Creases and lashes make many slivers, so a disc counts for more.
    like = _like(spots, pen) * free * np.clip(spots.roundness / 0.75, 0.4, 1) ** 2
    # Static markers may be stickers of another colour.
    sticker = _same_ground(spots, pen) * _bell(np.log(spots.size / np.median(pen.size)), 0.35) * free
    _, blue, red = spots.tint.T
    sticker *= ((abs(blue) > 0.16) | (red < -0.2) | (red > 0.4)) & (np.hypot(blue, red) > 0.6 * abs(spots.tint[:, 0]))
    own_colour = spots.skin[:, 1:] + spots.tint[:, 1:] * spots.skin[:, :1] / 2 - 128
    sticker *= np.hypot(*own_colour.T) > 20  # a grey notch in the face's outline is not one
    sticker *= (spots.closure > 0.55) & (spots.roundness > 0.4)
    misses = abs(fit.expected[:, None] - spots.xy @ np.array([1, 1j])) / fit.spread[:, None]
    static = np.array([marker.static for marker in markers])[:, None]
    chances = np.where(static, np.maximum(0.2 * like * (like > 0.85), sticker), like**1.5) / (1 + misses**2 / 6) ** 4
    named = {}
    for number, marker in enumerate(markers):
        best, *next_best = _distinct(spots, chances[number], 2).tolist() or [-1]
        if best < 0 or chances[number, best] < 0.012:
            continue
        rivals = [*chances[number, next_best], *np.delete(chances[:, best], number)]
        if chances[number, best] > _ODDS * max(rivals):
            named[marker.name] = best
    # The pattern says little about the ears, so one alone is more likely a speck.
    names = {marker.name for marker in markers}
    lone = {marker.name for marker in markers if marker.static and marker.partner in names - named.keys()}
    return {name: spot for name, spot in named.items() if name not in lone}


def _like(spots: Spots, pen: Spots) -> Floats:
    """From 0 to 1: how much each spot is like the pen's dots. One seen from the side is narrower and fainter."""
    tint = np.median(pen.tint, axis=0)
    boldness = np.linalg.norm(tint) + 1e-9
    hue = np.arccos(np.clip(spots.tint @ tint / (boldness * spots.boldness + 1e-9), -1, 1))
    faintness = np.log(np.minimum(spots.boldness / boldness / np.minimum(spots.roundness / 0.8, 1) + 1e-9, 1))
    shape = _bell(np.log(spots.size / np.median(pen.size)), 0.3) * _bell(np.minimum(spots.closure - 0.8, 0), 0.2)
    return np.asarray(_bell(hue, 0.45) * _bell(faintness, 0.5) * shape * _same_ground(spots, pen))


def _same_ground(spots: Spots, pen: Spots) -> Floats:
    """A pupil or a glint lies on the iris, a speck of the backdrop on the backdrop: not on skin."""
    skin = np.median(pen.skin, axis=0)
    shade = abs(np.log((spots.skin[:, 0] + 1) / (skin[0] + 1)))
    hue = np.linalg.norm(spots.skin[:, 1:] - skin[1:], axis=1)
    return _bell(np.maximum(shade - 0.4, 0), 0.2) * _bell(np.maximum(hue - 12, 0), 6)


def _bell(value: Floats, width: float) -> Floats:
    return np.asarray(np.exp(-0.5 * (value / width) ** 2))


def _distinct(spots: Spots, merit: Floats, count: int) -> Ints:
    """The best spots, one for each blob."""
    merit, kept = merit.copy(), list[int]()
    while len(kept) < count and merit.max(initial=0) > 0:
        kept.append(int(merit.argmax()))
        merit[np.linalg.norm(spots.xy - spots.xy[kept[-1]], axis=1) < 0.6 * spots.size[kept[-1]]] = 0
    return np.array(kept, int)
