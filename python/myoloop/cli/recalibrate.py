"""myoloop recalibrate"""

from ._shared import options as shared
from ._shared.outputs import MODEL, Overwrite
from ._shared.trials import ForceTrials, More, Source


@shared.with_groups
def command(
    model: shared.ModelFile,
    trials: Source,
    output: shared.ModelOutput,
    more: More = None,
    overwrite: Overwrite = False,
    *,
    chosen: ForceTrials,
) -> None:
    """Update a model for a new day, from a short rest and one repetition of each label."""
    from ..controller import load
    from ..recalibration import recalibrate
    from ._text.force import recalibration_summary

    MODEL.check(output, overwrite, trials, *(more or ()))
    controller = load(model)
    table = chosen.read(trials, more, "force" if controller.force_channels else "labels", output)
    updated = recalibrate(controller, table)
    updated.save(output)
    print(f"Recalibrated from {len(table)} trials.")
    if updated.force_channels:
        print(recalibration_summary(updated))
    else:
        print(f"Updated labels: {', '.join(updated.info['recalibration']['labels']) or 'none'}")
    print(f"Wrote {output}")
