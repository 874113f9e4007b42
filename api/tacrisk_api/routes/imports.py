"""Turns uploaded files into a request. Their names are labels, and are never opened as paths."""

from typing import Annotated

from fastapi import Depends, Form, Request, Response, UploadFile
from pydantic import Field

from tacrisk.errors import invalid
from tacrisk.files import Imported, ImportOptions, import_files
from tacrisk.files.documents import read_document
from tacrisk.files.text import Text
from tacrisk_api.access import keyed_router, writer
from tacrisk_api.problems import documented
from tacrisk_api.service import TheService
from tacrisk_api.workbench import Workbench

router = keyed_router("/v1", "requests")


class ImportForm(ImportOptions):
    """The files, the options of `tacrisk import`, and the answers to any earlier questions."""

    files: list[UploadFile] = Field(description="The assessment's files, or an archive of them.")
    answers: str | None = Field(
        None, description="As JSON: the `request` that came with the questions, with its answers."
    )


def _imported(
    bench: Workbench, files: dict[str, bytes], options: ImportOptions, answers: str | None
) -> str:
    bench.needs_helper()  # A native library can abort its process on a bad spreadsheet.
    draft = read_document(Text("answers", [answers])) if answers else None
    return import_files(files, options, draft).model_dump_json(exclude_unset=True)


@router.post(
    "/imports",
    name="import",
    response_model=Imported,
    dependencies=[Depends(writer)],
    responses=documented(400, 408, 413, 429),
)
async def import_(
    request: Request,
    service: TheService,
    form: Annotated[ImportForm, Form(media_type="multipart/form-data")],
) -> Response:
    """Returns a request that is ready to post, with what was read and what was assumed.

    If the files leave something open, the answer is 422 with `questions` and a short `request`.
    """
    files: dict[str, bytes] = {}
    for upload in form.files:
        name = upload.filename or "file"
        if name in files:
            raise invalid("files", f"Two files are named {name!r}. Send each one once.")
        files[name] = await upload.read()
    options = ImportOptions(**form.model_dump(exclude={"files", "answers"}, exclude_none=True))
    document = await service.importing.run(request, _imported, files, options, form.answers)
    return Response(document, media_type="application/json")
