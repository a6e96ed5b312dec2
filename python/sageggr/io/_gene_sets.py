"""Gene sets in GMT format."""

from __future__ import annotations

from ._formats import find_format
from ._select import check_unique
from ._source import PathLike, file_source
from ._text import clean, lines, split


def read_gene_sets(path: PathLike, *, encoding: str | None = None) -> dict[str, list[str]]:
    """Read gene sets from a GMT file.

    Each line holds a name, a description and the genes, separated by tabs.

    Parameters
    ----------
    path : str or path
        The file, which may be compressed.
    encoding : str, optional
        The text encoding, where it is neither Unicode nor Western European.

    Returns
    -------
    dict of str to list of str
        The genes of each set, each once, in the file's order.
    """
    source = file_source(path, encoding=encoding)
    if find_format(source) != "text":
        raise source.error("gene sets must be a GMT file, which is text.")
    numbered = [line for line in lines(source) if line[1].strip() and line[1][0] != "#"]
    # A spreadsheet may have saved the file again with its own delimiter.
    delimiter = "\t"
    if not any("\t" in line for _, line in numbered):
        delimiter = max(",;", key="".join(line for _, line in numbered).count)
    names, members = [], []
    for number, line in numbered:
        # A description is prose, in which a quote need not be closed.
        is_quoted = line.count('"') % 2 == 0
        _, cells = next(
            split(source, [(number, line if is_quoted else line.replace('"', ""))], delimiter)
        )
        cells = [clean(cell) for cell in cells]
        if not any(cells):
            continue
        if len(cells) < 2 or not cells[0]:
            raise source.error(
                f"line {number} is not a gene set. A GMT line holds a name, a description and "
                "the genes, separated by tabs."
            )
        names.append(cells[0])
        members.append(list(dict.fromkeys(gene for gene in cells[2:] if gene)))
    check_unique(source, names, "gene set names")
    if not any(members):
        raise source.error(
            "no line lists any genes. A GMT line holds a name, a description and the genes, "
            "separated by tabs."
        )
    source.warn()
    return dict(zip(names, members, strict=True))
