"""From the bytes of a file to rows of cells. Chapter 15 shows such tables.

Each module imports only from those above it:

    titles     what a column may be called, and which table a reader is looking for
    options    the one record of what a user says about the files, and the class of warnings
    table      a format's Page, and the Sheet that is made from it
    files      bytes and text: gzip, encodings, the limit of size
    numbers    from cells to numbers
    text       the format of delimited text
    workbook   the format .xlsx
    records    the format JSON
    graphs     graphs in JSON, such as NetworkX's, NetJSON and maps of meshes
    geojson    lines and points in JSON
    formats    tells which of these a file has
    advice     what to say about a table whose header is missing or does not fit
    body       tells data from comments, units, totals and rules
    sheet      `read_sheet`: finds the wanted table among a file's pages
    arrays     matrices and stacks of them, from .npy, .mat, JSON and text
"""
