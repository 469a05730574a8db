"""From a solved increment to its results."""

from dataclasses import asdict

from contactfem.analysis.contact_readout import ContactReadout
from contactfem.analysis.guarding import Surveys
from contactfem.analysis.problem import IncrementProblem
from contactfem.analysis.results import Increment, Layout
from contactfem.analysis.state import State
from contactfem.solver import Effort, Solution


def read_out(
    problem: IncrementProblem,
    solution: Solution,
    surveys: Surveys,
    state: State,
    effort: Effort,
    layout: Layout,
    warnings: list[str],
) -> Increment:
    """The results of an increment. `state` is the one that it ended in."""
    stage, model, points = problem.stage, problem.stage.model, layout.mesh.points
    displacement, fields = state.displacement[: len(points)], problem.deformed.fields()
    positions = points + displacement * problem.contacts.bodies.finite
    readout = ContactReadout(problem, solution, state.slip, positions, fields.get("thickness_ratio"))
    moves = {name: state.displacement[held.nodes].mean(axis=0) for name, held in stage.held.items()}
    for name, turn in problem.now.turns.items():
        arm = model.obstacles[name].origin(points.shape[1]) - turn.about
        moves[name] = state.displacement[stage.node_of(name)] + turn.matrix @ arm - arm
    convergence = asdict(effort)
    return Increment(
        step=model.step_name(stage.index),
        time=float(state.time),
        augmentations=effort.augmentations,
        newton_iterations=convergence.pop("newton_iterations"),
        displacement=displacement,
        stress=fields.pop("stress"),
        reactions=stage.reactions(state.reaction),
        contacts={
            name: readout.contact(name, surveys[name], float(lost))
            for name, lost in zip(model.contacts, state.dissipation, strict=True)
        },
        moves=moves,
        rotations={name: turn.matrix for name, turn in problem.now.turns.items()},
        convergence=convergence,
        layout=layout,
        warnings=warnings,
        fields=fields,
    )
