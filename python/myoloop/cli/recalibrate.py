"""myoloop recalibrate"""

from . import _options as shared


def command(
    model: shared.ModelFile,
    trials: shared.TrialsTable,
    output: shared.ModelOutput,
    emg_channels: shared.EmgChannels = None,
    force_channels: shared.ForceChannels = None,
) -> None:
    """Update a model for a new day, from a short rest and one repetition of each label."""
    from ..controller import load
    from ..io import read_trials
    from ..recalibration import recalibrate
    from ._text.force import recalibration_summary

    controller = load(model)
    table = read_trials(trials, shared.names_from(emg_channels), shared.names_from(force_channels))
    updated = recalibrate(controller, table)
    updated.save(output)
    print(f"Recalibrated from {len(table)} trials.")
    if updated.force_channels:
        print(recalibration_summary(updated))
    else:
        print(f"Updated labels: {', '.join(updated.info['recalibration']['labels']) or 'none'}")
    print(f"Wrote {output}")
