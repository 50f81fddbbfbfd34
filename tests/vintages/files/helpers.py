import io
import zipfile

import openpyxl

from vintagecast.storage.intake import gather
from vintagecast.vintages.files.options import FileOptions
from vintagecast.vintages.files.reading import read_bytes


def reading(content, name="data.csv", **options):
    content = content.encode() if isinstance(content, str) else content
    return read_bytes(content, name, FileOptions(**options))


def histories(content, name="data.csv", **options):
    deliveries = gather(reading(content, name, **options).series())
    return {delivery.history.name: delivery.history for delivery in deliveries}


def changes(content, name="data.csv", **options):
    """Every change as (series, period, vintage, value); None withdraws."""
    return sorted(
        (series, str(period.date()), str(vintage.date()), value if value == value else None)
        for series, history in histories(content, name, **options).items()
        for period, vintage, value in history.changes.itertuples(index=False)
    )


def notes(content, name="data.csv", **options):
    read = reading(content, name, **options)
    list(read.series())
    return " ".join(read.notes)


def workbook(sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()
