"""Families in which a tool is pressed on a bed: rollers, wedges and punches. Each returns its travel."""

import numpy as np
from ordinary.draw import STEEL
from ordinary.shapes import circle, loop, polar, rectangle

import contactfem as cf

DEPTH = 10.0  # of a bed in 3D


def block(d, half_width=12.0):
    """A bed with its top at y = 0. Returns the landing place, a travel, and roughly the stiffness."""
    height, revolved = d.between(8, 14), d.analysis == "axisymmetric"
    outline = rectangle(0 if revolved else -half_width, -height, half_width, 0)
    d.body("bed", d.solid(outline, span=(-DEPTH / 2, DEPTH / 2)), min(height, DEPTH), stretch=1.5)
    d.hold("bed.bottom")
    if revolved:
        d.hold("bed.left", "x")
    d.say("on a block")
    stiffness = d.materials["bed"].young * (0.2 if d.dim == 2 and not revolved else 1.5)
    return 0.0 if revolved else d.between(-2, 2), d.between(0.01, 0.04), stiffness


def beam(d, sliding):
    """A cantilever, or half of a four-point bend. Returns the same as `block`."""
    thickness = d.between(4, 6)
    length = thickness * d.between(6, 8)
    solid = d.solid(rectangle(0, -thickness, length, 0), span=(-DEPTH / 2, DEPTH / 2))
    d.body("bed", solid, thickness, most=6, stretch=2.5)
    if sliding or d.chance(0.6):
        d.hold("bed.left")
        d.say("on a cantilever")
        place = length * d.between(0.62, 0.75)
        width = DEPTH if d.dim == 3 else 1
        stiffness = d.materials["bed"].young * width * (thickness / place) ** 3 / 4
        return place, place * (d.between(0.02, 0.04) if sliding else d.between(0.002, 0.006)), stiffness
    d.say("in a four-point bend")
    d.hold("bed.left", "xz")
    d.known["mirrored"] = True
    rigid_roller(d, "support", d.between(3, 6), length * d.between(0.8, 0.92), -thickness, side=-1)
    d.touch("bed.bottom", "support")
    return length * d.between(0.35, 0.45), length * d.between(0.001, 0.004), None


def bed(d):
    """Also returns how far the tool is to slide, in finite kinematics."""
    if d.analysis == "axisymmetric" or d.chance(0.4):
        return *block(d), 0.0
    slide = d.pick(-1, 1) * d.between(2, 4.5) if d.chance(0.25) else 0.0
    if slide:
        d.finite, d.friction = True, min(d.friction, 0.3)
    return *beam(d, slide), slide


def first_gap(d, travel):
    if "support" in d.obstacles:  # nothing would hold the beam down
        return 0.0
    return d.pick(0.0, d.between(0.2, 0.6) * min(travel, 0.1))


def press(d, travel, gap, slide=0.0):
    """Down through the gap, and then perhaps sideways."""
    if gap:
        d.say("first gap")
        d.steps[0]["increments"] = d.pick(1, 3, 4)
    d.drive("tool.back", 0.0, -travel - gap)
    if slide:
        d.say("slides")
        d.step(5)
        d.drive("tool.back", slide, -travel - gap)
    elif d.friction and not d.known.get("mirrored") and d.chance(0.5):
        d.step(2)
        d.drive("tool.back", d.between(-1, 1) * min(travel, 0.04), -travel - gap)
    return travel + gap


def tool_span(d):
    """Narrower than the bed, flush with it, or wider."""
    half = DEPTH / 2
    return d.pick((-d.between(2, 4), d.between(2, 4)), (-half, half), (-half - 1, half + d.between(0.5, 2)))


def rigid_roller(d, name, radius, x, y, side=1, yaw=0.0):
    centre = (x, y + side * radius, 0.0)
    solid = d.solid(circle(radius, "face"), span=(-DEPTH, DEPTH), at=centre, yaw=yaw)
    if d.dim == 2:
        d.rigid(name, solid, cf.Sphere(center=centre[:2], radius=radius))
    else:
        d.rigid(name, solid, cf.Cylinder(center=centre, axis=solid.turn[:, 2].tolist(), radius=radius))


def ball(d, radius, x, y, rigid):
    centre = (x, y + radius, d.between(-1.5, 1.5))
    lower = [((0, -radius), "face", (0, 0))]
    if rigid:
        outline = loop(*lower, ((radius, 0), "face", (0, 0)), ((0, radius), "axis"))
        d.rigid("tool", d.solid(outline, at=centre), cf.Sphere(center=centre[: d.dim], radius=radius))
        return
    # Tilted in 3D, or it would always land on the node at its pole.
    tilt = {"roll": d.between(-30, 30), "yaw": d.between(0, 360)} if d.dim == 3 else {}
    outline = loop(*lower, ((radius, 0), "back"), ((0, 0), "axis"))
    d.body("tool", d.solid(outline, at=centre, **tilt), radius, STEEL, most=8)
    if d.dim == 2:
        d.hold("tool.axis", "x")


def segment(d, name, radius, x, y, span, side=1, yaw=0.0, material=None):
    """Nearly half a roller, tilted so that it lands anywhere between its nodes."""
    half = d.between(65, 85)
    outline = loop((polar(radius, -90 - half), "face", (0, 0)), (polar(radius, -90 + half), "back"))
    roll = d.between(-20, 20) + (side < 0) * 180
    solid = d.solid(outline, span=span, at=(x, y + side * radius), roll=roll, yaw=yaw)
    d.body(name, solid, radius * (1 - np.cos(np.radians(half))), material, most=6)


def floor(d, name, slope=0.0):
    """A rigid plane through the origin."""
    solid = d.solid(rectangle(-30, -10, 30, 0), span=(-20, 20), roll=slope)
    d.rigid(name, solid, cf.Plane(point=[0.0] * d.dim, normal=solid.turn[: d.dim, 1].tolist()))


def roller(d):
    radius, revolved = d.between(5, 10), d.revolve(0.15)
    round_ = revolved or (d.dim == 3 and d.chance(0.35))
    d.say("ball" if round_ else "roller")
    under = d.pick("plane", "roller", *["bed"] * 5)
    place, travel, stiffness, slide = 0.0, radius * d.between(0.002, 0.005), None, 0.0
    if under == "plane":
        floor(d, "bed")
    elif under == "roller" and not round_:
        d.say("on a roller")
        segment(d, "bed", d.between(6, 14), 0, 0, (-DEPTH / 2, DEPTH / 2), side=-1)
        d.hold("bed.back")
    else:
        under = "bed"
        place, travel, stiffness, slide = bed(d)
        travel = max(travel, 0.002 * radius)
    if round_ and d.dim == 3:  # even second-order triangles miss a sphere by 0.0001 of its radius
        travel = max(travel, 0.006 * radius)
    rigid = under != "plane" and d.chance(0.4)
    forced = stiffness and not slide and (rigid or revolved) and d.chance(0.4)
    gap, yaw = 0.0 if forced else first_gap(d, travel), d.pick(0.0, d.between(-15, 15))
    if round_:
        ball(d, radius, place, gap, rigid)
    elif rigid:
        rigid_roller(d, "tool", radius, place, gap, yaw=yaw)
    else:
        segment(d, "tool", radius, place, gap, tool_span(d), yaw=yaw, material=STEEL)
    d.touch("tool.face", "bed.face" if under == "roller" else "bed.top")
    if forced:
        return d.load("tool.back", -stiffness * travel, "bed", guided=False)
    return press(d, travel, gap, slide)


def wedge(d):
    """A knife edge or the corner of a block, on a face or a ramp. In 3D it may land on one vertex."""
    d.say("wedge")
    opening, slope, slide = d.pick(90.0, d.between(60, 130)), 0.0, 0.0
    if d.chance(0.5):
        place, travel, _, slide = bed(d)
    else:
        place, travel, slope = 0.0, d.between(0.01, 0.03), d.pick(-1, 1) * d.between(10, 35)
        d.say(f"on a ramp of {abs(slope):.0f} degrees")
        ramp(d, slope)
    # Each flank clears the face by 15 degrees at least.
    roll = slope + d.between(-1, 1) * min(75 - opening / 2, 30)
    side, gap = d.between(6, 9), first_gap(d, travel)
    right, left = polar(side, 90 - opening / 2), polar(side, 90 + opening / 2)
    if opening == 90:
        outline = loop(((0, 0), "face"), (right, "back"), (right + left, "back"), (left, "face"))
    else:
        top = [(right + (0, 3), "back"), (left + (0, 3), "side")]
        outline = loop(((0, 0), "face"), (right, "side"), *top, (left, "face"))
    span, turn, z = tool_span(d), {}, 0.0
    if d.dim == 3 and not slope and d.chance(0.6):
        turn["yaw"] = d.between(-20, 20)
        if d.chance(0.5):
            span, z, turn["pitch"] = (0.0, 6.0), d.between(-3, 0), -d.between(8, 25)
            d.say("vertex first")
    solid = d.solid(outline, span=span, at=(place, gap, z), roll=roll, **turn)
    if d.dim == 2 and "bed" not in d.obstacles and d.chance(0.3):
        d.rigid("tool", solid)
    else:
        d.body("tool", solid, side, STEEL, most=8)
    d.touch("tool.face", "bed.top")
    return press(d, travel, gap, slide)


def ramp(d, slope):
    if d.chance(0.3):
        return floor(d, "bed", slope)
    left, right = polar(-d.between(7, 11), slope), polar(d.between(7, 11), slope)
    base = min(left[1], right[1]) - 5
    outline = loop(((left[0], base), "bottom"), ((right[0], base), "right"), (right, "top"), (left, "left"))
    d.body("bed", d.solid(outline, span=(-DEPTH / 2, DEPTH / 2)), min(-base, DEPTH))
    return d.hold("bed.bottom")


def punch(d):
    revolved = d.revolve(0.25)
    round_ = revolved or (d.dim == 3 and d.chance(0.3))
    half = d.between(3, 4) if round_ and d.dim == 3 else d.between(4, 7)
    angle, cut, height = d.pick(45.0, 30.0, d.between(10, 45)), half * d.between(0.15, 0.4), d.between(6, 10)
    rise = cut * np.tan(np.radians(angle))
    d.say(f"punch with a chamfer of {angle:.0f} degrees")
    place, travel, stiffness = block(d, d.between(10, 14))
    travel, forced = travel / 2, d.chance(0.25)
    gap = 0.0 if forced else first_gap(d, travel)
    right = [((half - cut, 0), "face"), ((half, rise), "side"), ((half, height), "back")]
    if round_:
        solid = d.solid(loop(((0, 0), "face"), *right, ((0, height), "axis")), at=(place, gap, 0.5))
    else:
        left = [((-half, height), "side"), ((-half, rise), "face"), ((cut - half, 0), "face")]
        # Out of true by so little that the flat comes down in part, or wholly.
        tilt = 0.0 if forced else d.pick(0.0, d.between(-0.5, 0.5) * travel / half)
        at, yaw = (place, gap + abs(tilt) * (half - cut)), d.pick(0.0, d.between(-20, 20))
        solid = d.solid(loop(*right, *left), span=tool_span(d), at=at, roll=np.degrees(tilt), yaw=yaw)
    if d.dim == 2 and d.chance(0.3):
        d.rigid("tool", solid)
    else:
        d.body("tool", solid, min(2 * half, height), STEEL)
        if revolved:
            d.hold("tool.axis", "x")
    d.touch("tool.face", "bed.top")
    if forced:
        return d.load("tool.back", -stiffness * travel * 2, "bed")
    return press(d, travel, gap)
