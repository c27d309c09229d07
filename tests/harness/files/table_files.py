"""Rows of cells as the content of a CSV file or of a workbook."""

import csv
import io

import openpyxl


def text_of(rows, delimiter=",", ending="\n"):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=ending).writerows(rows)
    return text.getvalue()


def workbook(**named_rows):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for name, rows in named_rows.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
    book.save(content)
    return content.getvalue()
