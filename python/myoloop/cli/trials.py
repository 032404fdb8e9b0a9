"""`myoloop trials`"""

from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from ._shared.options import with_groups
from ._shared.outputs import FIGURE, Kind, Overwrite
from ._shared.trials import ForceTrials, More, Source

_MOST_SHOWN = 12


@with_groups
def command(
    source: Source,
    more: More = None,
    output: Annotated[Path, typer.Option("--output", "-o", help="The table to write.")] = Path(
        "trials.csv"
    ),
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The picture; by default the table's name with .png."),
    ] = None,
    overwrite: Overwrite = False,
    *,
    chosen: ForceTrials,
) -> None:
    """Find the trials in recordings, and write their table and a picture of the cuts."""
    from ..io.trials.rows import is_as_written, write_rows
    from ..report.cuts import plot_cuts
    from ..report.figure_files import save_figure
    from ._text.run import counted, printable

    sources = [source, *(more or ())]
    Kind("an unedited table", (".csv",), is_as_written).check(output, overwrite, *sources)
    FIGURE.check(plot := plot or output.with_suffix(".png"), overwrite, *sources)
    found = chosen.find(sources, "either", output)
    rows, figure = [row for row, _ in found], plot_cuts(found)
    write_rows(output, rows, chosen.label or source.name)
    save_figure(figure, plot)

    print(f"{counted(len(rows), 'trial')} in {counted(len({row.emg for row in rows}), 'file')}.")
    for group in ("subject", "session", "label"):
        names = (
            row.kind if group == "label" and row.kind != "task" else row.groups.get(group)
            for row in rows
        )
        if counts := Counter(filter(None, names)):
            shown = [f"{name} ({count})" for name, count in counts.items()][:_MOST_SHOWN]
            print(printable(f"{group}s: {', '.join(shown)}{', ...' * (len(counts) > _MOST_SHOWN)}"))
    print(f"Wrote {output} and {plot}")
