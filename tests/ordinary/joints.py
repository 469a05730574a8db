"""Families of flat joints: ties and stacks. Each returns its travel."""

from ordinary.draw import ALUMINIUM, NYLON, STEEL
from ordinary.pressed import floor
from ordinary.shapes import rectangle


def tie(d):
    """One side overhangs the other, either may be finer or softer, and the joint carries a moment."""
    d.friction = 0.0
    kind = "boss" if d.revolve(0.12) else d.pick("post", "lap", "butt")
    d.say(f"tied {kind}")
    size, low = d.between(4, 7), d.between(-0.4, 0.4)
    if kind == "boss":  # a ring on a plate that is clamped at its rim
        inner = size * d.between(0.5, 1)
        base, arm = (0, -size, 4 * size, 0), (inner, 0, inner + size, 2 * size)
        held, faces, end = "right", ("top", "bottom"), "top"
    elif kind == "post":
        bulk = size * d.between(1.2, 4)  # so that one cell of the base may be wider than the post
        base = (-bulk * d.between(0.5, 1), -bulk, size + bulk * d.between(0.3, 0.8), 0)
        arm = (0, 0, size, size * d.between(2, 4))
        held, faces, end = "bottom", ("top", "bottom"), "top"
    elif kind == "lap":
        lap = size * d.between(0.5, 2)
        base, arm = (-2.5 * size, -size, lap, 0), (0, 0, lap + 2.5 * size, size * d.between(0.7, 1.2))
        held, faces, end = "left", ("top", "bottom"), "right"
    else:
        deep = size * d.pick(1.0, d.between(0.5, 0.9), d.between(1.2, 3))
        base, arm = (
            (-2.5 * size, (low - 0.5) * deep, 0, (low + 0.5) * deep),
            (0, -size / 2, 3 * size, size / 2),
        )
        held, faces, end = "left", ("right", "left"), "right"
    materials = d.pick((STEEL, STEEL), (STEEL, ALUMINIUM), (ALUMINIUM, STEEL), (STEEL, NYLON), (NYLON, STEEL))
    spans = (-size / 2, size / 2), (-size * d.between(0.6, 0.9), size * d.between(0.5, 0.9))
    spans = d.pick(spans, spans[::-1], spans[:1] * 2)
    for name, box, material, span in zip(("base", "arm"), (base, arm), materials, spans, strict=True):
        across = min(box[2] - box[0], box[3] - box[1])
        d.body(name, d.solid(rectangle(*box), span=span), across, material, most=8, stretch=2)
    d.hold(f"base.{held}")
    if kind == "boss":
        d.hold("base.left", "x")
    d.touch(f"base.{faces[0]}", f"arm.{faces[1]}", tied=True)
    travel = d.pick(-1, 1) * size * d.between(0.004, 0.015)
    if kind in ("lap", "butt") and d.chance(0.3):
        force = min(each.young for each in materials) * travel * (size if d.dim == 3 else 1) / 800
        return d.load(f"arm.{end}", force, "base", guided=False)
    # The end is free to turn, so that a hinge at the joint would let the arm swing.
    d.steps[0]["displacement"][f"arm.{end}"] = {"x" if kind == "post" else "y": travel}
    return abs(travel)


def stack(d):
    """Three or four plates of different widths. The inner ones are held by friction, or by symmetry."""
    revolved = d.revolve(0.25)
    mirrored = d.known["mirrored"] = revolved or not d.friction or d.chance(0.3)
    count, height, on_floor = 3 if d.dim == 3 else d.pick(3, 4), 0.0, d.chance(0.25)
    washers = revolved and d.chance(0.6)
    d.say(f"stack of {count} {'washers' if washers else 'plates'}")
    for k in range(count):
        thickness, right, front = d.between(3, 6), d.pick(8.0, d.between(6, 11)), d.pick(4.0, d.between(3, 5))
        left = d.between(2, 3) if washers else 0.0 if mirrored else -d.pick(8.0, d.between(6, 11))
        outline = rectangle(left, height, right, height + thickness)
        solid = d.solid(outline, span=(0, 1.5 * front) if mirrored else (-front, front))
        d.body(f"plate{k}", solid, min(thickness, right - left), most=6, stretch=2.5)
        height += thickness
        if mirrored and not washers:
            d.hold(f"plate{k}.left", "x")
            d.hold(f"plate{k}.rear", "z")
        if k:
            d.touch(f"plate{k - 1}.top", f"plate{k}.bottom")
    if on_floor:
        floor(d, "floor")
        d.touch("plate0.bottom", "floor")
    else:
        d.hold("plate0.bottom")
    top, travel = f"plate{count - 1}.top", height * d.between(0.0005, 0.002)
    if d.chance(0.3):
        area = 150 if revolved else 8 if d.dim == 2 else 50
        return d.load(top, -1e5 * travel / height * area, None if on_floor else "plate0")
    d.drive(top, 0.0, -travel)
    if not mirrored and d.chance(0.6):  # too little for a whole plate to slide, which would leave it adrift
        d.step(2)
        d.drive(top, d.between(-0.8, 0.8) * d.friction * travel, -travel)
    return travel
