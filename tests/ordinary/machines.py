"""Families of machine parts: pins, drawn fits, snap hooks and gear teeth. Each returns its travel."""

import numpy as np
from ordinary.draw import NYLON, STEEL
from ordinary.pressed import rigid_roller
from ordinary.shapes import circle, loop, norm, polar, rectangle
from scipy.optimize import brentq

import contactfem as cf


def pin(d):
    """A hollow or rigid pin bears on the hole of a lug, in any direction."""
    hole, forced = d.between(4, 6), d.chance(0.15)
    outer, length = hole * d.between(1.9, 2.4), hole * d.between(2.5, 3.5)
    clearance = hole * d.pick(0.0, d.between(0.001, 0.004), d.between(0.01, 0.05))
    d.say(f"pin with a clearance of {clearance / hole:.1%}")
    shank = [((-outer, 0), "side"), ((-outer, -length), "foot"), ((outer, -length), "side")]
    head = [((outer, 0), "side", (0, 0)), ((0, outer), "side", (0, 0))]
    outline = loop(*shank, *head) if d.chance(0.6) else rectangle(-outer, -length, outer, outer)
    bore = circle(hole, "face", d.between(0, 120), hole=True)
    d.body("lug", d.solid(outline, bore, span=(-3, 3)), 1.2 * (outer - hole), most=5)
    d.hold("lug.foot" if len(outline) == 5 else "lug.bottom")
    direction = polar(1, 90 if forced else d.between(0, 360))
    travel = hole * d.between(0.003, 0.008)
    gap = 0.0 if forced else d.pick(0.0, min(clearance, 0.5 * travel))
    centre, radius = (clearance - gap) * direction, hole - clearance
    if forced or d.chance(0.25):
        rigid_roller(d, "pin", radius, centre[0], centre[1] - radius)
    else:
        rims = circle(radius, "face", d.between(0, 120)), circle(0.4 * radius, "bore", hole=True)
        d.body("pin", d.solid(*rims, span=d.pick((-3, 3), (-4, 4.5)), at=centre), 2 * radius, STEEL)
    d.touch("pin.face", "lug.face")
    if forced:
        return d.load("pin", 0.2 * d.materials["lug"].young * travel * (6 if d.dim == 3 else 1), "lug")
    d.drive("pin.bore", *((travel + gap) * direction))
    return travel + gap


def lame_compliance(material, radius, other, clamped, plane_strain):
    """How far a unit pressure moves the face at `radius` of a ring whose `other` is free or clamped."""
    young, poisson = material.young, material.poisson
    if plane_strain:
        young, poisson = young / (1 - poisson**2), poisson / (1 - poisson)
    if other == 0:
        return radius * (1 - poisson) / young

    def stress(r):  # of the displacements r and 1 / r
        return [young / (1 - poisson), -young / (1 + poisson) / r**2]

    shares = np.linalg.solve([stress(radius), [other, 1 / other] if clamped else stress(other)], [1, 0])
    return abs(shares @ [radius, 1 / radius])


def ring(d, name, face, other, form, length):
    """A quarter, a whole ring with its other face clamped, or an axisymmetric section."""
    inner, outer = sorted((face, other))
    inside, outside = ("face", "rim") if face < other else ("rim", "face")
    if form == "section":
        corners = [((inner, 0), "cut_y"), ((outer, 0), outside), ((outer, length), "end")]
        loops = [loop(*corners, ((inner, length), inside))]
    elif form == "whole":
        loops = [
            circle(outer, outside, d.between(0, 120)),
            circle(inner, inside, d.between(0, 120), hole=True),
        ]
    else:
        bore = [((0, inner), inside, (0, 0)), ((inner, 0), "cut_y")] if inner else [((0, 0), "cut_y")]
        loops = [loop(((outer, 0), outside, (0, 0)), ((0, outer), "cut_x"), *bore)]
    across = min(outer - inner, length) if form == "section" else outer - inner
    d.body(name, d.solid(*loops, span=(0, length)), across, most=4 if form == "whole" else 8)
    d.hold(*((f"{name}.rim", "xy") if form == "whole" else (f"{name}.cut_y", "y")))
    d.hold(f"{name}.rear", "z")
    if form == "quarter" or not inner:
        d.hold(f"{name}.cut_x" if form == "quarter" else f"{name}.rim", "x")


def fit(d):
    """The overlap is in the drawing, and the meshes do not match."""
    form = "section" if d.revolve(0.2) else "whole" if d.chance(0.35) and d.dim == 2 else "quarter"
    d.say(f"drawn fit, {form}")
    radius, length = d.between(8, 12), d.between(7, 10)
    overlap, outer = radius * d.between(0.001, 0.004), radius * d.between(1.5, 2.2)
    inner = radius * d.between(0.35, 0.55) if form == "whole" or d.chance(0.5) else 0.0
    plane = d.analysis.startswith("plane")
    longer = d.between(1.2, 1.6) if not plane and d.chance(0.4) else 1.0
    ring(d, "hub", radius, outer, form, length)
    rings = [("hub", outer)]
    if form != "section" and d.chance(0.25):
        rigid_roller(d, "shaft", radius + overlap, 0, -radius - overlap)
        d.solids["shaft"].span = (-length, 2 * length) if d.dim == 3 else None
    else:
        ring(d, "shaft", radius + overlap, inner, form, length * longer)
        rings.append(("shaft", inner))
    d.touch("hub.face", "shaft.face")
    d.steps[0]["increments"], d.known["fit"] = 1, "hub"
    if plane or (longer == 1 and not d.friction):
        options = form == "whole", d.analysis == "plane_strain"
        pressure = overlap / sum(lame_compliance(d.materials[n], radius, r, *options) for n, r in rings)
        area = 2 * np.pi * radius * (0.25 if form == "quarter" else 1) * (1 if plane else length)
        # An overlap of 5% may be left, and three first-order cells through a wall are too stiff by as much.
        d.known["expected"] = {"hub": (pressure * area, 0.06 if d.order == 2 else 0.1)}
    return overlap


def hook(d):
    """A catch is pushed under the barb of a plastic arm. It stops before the barb could snap back."""
    d.finite, d.friction = True, min(d.friction, 0.3)
    thickness, angle = d.between(2, 3), d.between(20, 32)
    length, lift = thickness * d.between(6, 8), thickness * d.between(0.25, 0.45)
    slope, drop = np.tan(np.radians(angle)), thickness
    kind = d.pick("sharp nose", "round nose", "sharp catch", "round catch")
    d.say(f"snap hook with a {kind}")
    radius = thickness * d.between(0.5, 0.8) if "round" in kind else 0.0
    span, stroke = d.pick((-2.0, 2.0), (-3.0, 3.0)), lift / slope
    if "catch" in kind:  # the catch's corner slides down the barb's lead-in
        run = drop / slope
        barb = [((length, 0), "face"), ((length, -drop), "face"), ((length + run, 0), "face")]
        end = length + run
        corner(d, np.array([length + 0.85 * run, -0.15 * drop]), angle, radius, thickness, span)
    else:  # the barb's nose slides up the catch's ramp
        end = length + (2 * radius or thickness)
        if radius:
            centre = np.array([length + radius, radius - drop])
            arcs = [(centre + polar(radius, at), "face", centre) for at in (180, 255)]
            barb = [((length, 0), "face"), *arcs, (centre + (radius, 0), "face")]
            touch = centre + polar(radius, angle - 90)
        else:
            touch = np.array([length + 0.6 * thickness, -drop])
            barb = [((length, 0), "face"), (touch, "face"), ((end, 0), "face")]
        over = bool(radius) and d.chance(0.5)  # only a round nose passes the crest without a snap
        if over:
            d.say("over the crest")
            stroke += 0.5 * thickness
        crest = lift + radius * (np.cos(np.radians(angle)) - 1) if over else lift + 0.35 * thickness
        incline(d, touch, slope, crest, thickness, span)
    outline = loop(((0, 0), "under"), *barb, ((end, thickness), "over"), ((0, thickness), "root"))
    d.body("arm", d.solid(outline, span=(-2, 2)), thickness, NYLON, most=4)
    d.hold("arm.root")
    d.touch("arm.face", "catch.face")
    d.steps[0]["increments"] = d.pick(4, 6, 8)
    d.drive("catch.foot", -stroke, 0.0)
    return lift


def corner(d, touch, angle, radius, thickness, span):
    """A block whose upper left corner, sharp or rounded, touches the lead-in."""
    left, top = touch - polar(radius, 90 + angle) + (-radius, radius)
    right, bottom, centre = left + 2.5 * thickness, top - 2.5 * thickness, (left + radius, top - radius)
    arc = [((left + radius, top), "face", centre)] if radius else []
    foot = [((left, bottom), "foot"), ((right, bottom), "side")]
    outline = loop(*foot, ((right, top), "face"), *arc, ((left, top - radius), "face"))
    if d.chance(0.3):
        middle, size = [(left + right) / 2, (bottom + top) / 2, 0.0], [right - left, top - bottom, 20.0]
        box = cf.RoundedBox(center=middle[: d.dim], size=size[: d.dim], radius=radius)
        d.rigid("catch", d.solid(outline, span=(-5, 5)), box)
    else:
        d.body("catch", d.solid(outline, span=span), 2.5 * thickness, d.pick(NYLON, STEEL), most=8)


def incline(d, touch, slope, crest, thickness, span):
    """A ramp through `touch` that rises by `crest` more, to a flat land."""
    toe, top = touch - 0.3 * thickness * np.array([1 / slope, 1]), touch + crest * np.array([1 / slope, 1])
    right, bottom = top[0] + 1.5 * thickness, toe[1] - thickness
    foot = [((toe[0], bottom), "foot"), ((right, bottom), "side")]
    solid = d.solid(loop(*foot, ((right, top[1]), "face"), (top, "face"), (toe, "side")), span=span)
    if d.dim == 2 and d.chance(0.3):
        d.rigid("catch", solid)
    else:
        d.body("catch", solid, top[1] - bottom, d.pick(NYLON, STEEL), most=6)


def tooth(module, teeth):
    """One tooth on its rim, about the gear's centre, with the arcs that draughtsmen use for involutes.

    Its right flank crosses the pitch circle on the y axis. Returns the outline, and that flank's centre.
    """
    pitch = module * teeth / 2
    curve = pitch * np.sin(np.radians(20))
    centre, middle = (0, pitch) - polar(curve, 20), polar(1, 90 + 90 / teeth)

    def on_flank(radius):
        return centre + polar(curve, brentq(lambda a: norm(centre + polar(curve, a)) - radius, -30, 80))

    def mirror(point):
        return 2 * (point @ middle) * middle - point

    root, tip = on_flank(pitch - 1.25 * module), on_flank(pitch + module)
    land, rim = (polar(pitch - depth * module, 90 - 110 / teeth) for depth in (1.25, 3))
    right = [(rim, "rim"), (land, "root"), (root, "face", centre), (tip, "tip")]
    left = [(mirror(tip), "other", mirror(centre)), (mirror(root), "root"), (mirror(land), "rim")]
    return loop(*right, *left, (mirror(rim), "rim")), centre


def gear(d):
    """Two teeth meet before, at or after the pitch point, and the driver's rim is turned a little."""
    module, counts = d.between(2, 5), [int(d.between(20, 45)) for _ in range(2)]
    d.say(f"gear teeth, {counts[0]} and {counts[1]}")
    (first, near), (second, far) = (tooth(module, each) for each in counts)
    apart, base = module * sum(counts) / 2, module * counts[0] / 2 * np.cos(np.radians(20))
    travel = module * d.between(0.005, 0.015)
    gap, roll = d.pick(0.0, travel * d.between(0.2, 0.6)), np.degrees(d.between(-1, 1) * module / base)
    driver = d.solid(first, span=(-module, module), roll=roll)
    span = d.pick((-module, module), (-0.7 * module, 0.8 * module))

    def wheel(angle):
        return d.solid(second, span=span, at=(0, apart), roll=180 + angle)

    def between_flanks(angle):
        centres = driver.turn[:2, :2] @ near - wheel(angle).turn[:2, :2] @ far - (0, apart)
        return norm(centres) - apart * np.sin(np.radians(20)) - gap

    guess = -roll * counts[0] / counts[1]
    for name, solid in (("driver", driver), ("wheel", wheel(brentq(between_flanks, guess - 2, guess + 2)))):
        d.body(name, solid, np.pi * module / 2, d.pick(STEEL, None), most=6)
    d.hold("wheel.rim")
    d.hold("driver.rim")
    turn = (travel + gap) / base
    d.steps[0]["displacement"]["driver.rim"].update(x=lambda x: turn * x[1], y=lambda x: -turn * x[0])
    d.touch("driver.face", "wheel.face")
    return travel + gap
