from dataclasses import asdict

from mubeta.cli.devices import Attached
from mubeta.cli.options import AsJson, ModelFile
from mubeta.cli.output import print_json, progress, show_result
from mubeta.cli.reading import Reading, RecordingFiles


def command(
    model_file: ModelFile,
    attached: Attached,
    reading: Reading,
    files: RecordingFiles = None,
    as_json: AsJson = False,
) -> None:
    """Check that firmware computes the host's bits, at every stage."""
    from mubeta.decoder import load_model

    attached.check()
    model = load_model(model_file)
    with progress("Verifying") as advance:
        report = model.verify(
            files, check=False, progress=advance, **attached.keywords(), **reading.keywords()
        )
    if as_json:
        print_json(asdict(report) | {"passed": report.passed, "hash": model.hash})
    else:
        show_result(report)
    report.require_passed()
