"""From uploaded files to a request. Their names are labels, and are never opened as paths."""

from typing import Annotated

from fastapi import Depends, Form, Request, Response, UploadFile
from pydantic import Field

from tacrisk.errors import invalid
from tacrisk.files import Imported, ImportOptions, import_files
from tacrisk_api.access import keyed_router, writer
from tacrisk_api.problems import documented
from tacrisk_api.service import TheService
from tacrisk_api.workbench import Workbench

router = keyed_router("/v1", "requests")


class ImportForm(ImportOptions):
    files: list[UploadFile] = Field(description="The assessment's files, or an archive of them.")


def _imported(bench: Workbench, files: dict[str, bytes], options: ImportOptions) -> str:
    bench.needs_helper()  # a native library can abort its process on a bad spreadsheet
    return import_files(files, options).model_dump_json(exclude_unset=True)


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
    """A request that is ready to post, with what was read and what was assumed."""
    files: dict[str, bytes] = {}
    for upload in form.files:
        name = upload.filename or "file"
        if name in files:
            raise invalid("files", f"Two files are named {name!r}. Send each one once.")
        files[name] = await upload.read()
    options = ImportOptions(**form.model_dump(exclude={"files"}, exclude_none=True))
    document = await service.importing.run(request, _imported, files, options)
    return Response(document, media_type="application/json")
