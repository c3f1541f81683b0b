"""Writes workbooks, and reads tables back as text."""

import io
from datetime import date

import openpyxl
import xlwt
from odf import opendocument, table, text

from stageapp.files.csv_out import write_csv
from stageapp.files.tables import ReadOptions, read_pasted


def as_csv(read):
    stream = io.StringIO()
    write_csv(stream, read.names, read.rows())
    return stream.getvalue()


def read(pasted, **options):
    return as_csv(read_pasted(pasted, ReadOptions(**options)))


def write_xlsx(path, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
    book.save(path)
    return book


def write_xls(path, sheets):
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for i, row in enumerate(rows):
            for j, cell in enumerate(row):
                style = "DD/MM/YYYY" if isinstance(cell, date) else "General"
                sheet.write(i, j, cell, xlwt.easyxf(num_format_str=style))
    book.save(path)
    return book


def write_ods(path, sheets):
    def ods_cell(value):
        if isinstance(value, date):
            return table.TableCell(valuetype="date", datevalue=value.isoformat())
        if not isinstance(value, str):
            return table.TableCell(valuetype="float", value=value)
        cell = table.TableCell(valuetype="string") if value else table.TableCell()
        cell.addElement(text.P(text=value))
        return cell

    book = opendocument.OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        sheet = table.Table(name=name)
        for row in rows:
            element = table.TableRow()
            for value in row or [""]:
                element.addElement(ods_cell(value))
            sheet.addElement(element)
        book.spreadsheet.addElement(sheet)
    book.save(str(path))
    return book


WRITERS = [write_xlsx, write_xls, write_ods]
