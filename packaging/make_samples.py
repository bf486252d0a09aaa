"""Write the invented table that the self-test reads, once in each format.

Needs xlwt and odfpy beside the application's own libraries.
"""

from pathlib import Path

import pandas as pd
import pyreadstat
import xlwt

FOLDER = Path(__file__).resolve().parents[1] / "resources" / "self_test"
TOWNS = pd.DataFrame({"Town": ["Aldé", "Brün", "Cova"], "Income": [1.5, 2.0, 4.25]})


def main() -> None:
    TOWNS.to_csv(FOLDER / "invented.csv", index=False, sep=";", decimal=",", encoding="cp1252")
    TOWNS.to_csv(FOLDER / "invented.tsv", index=False, sep="\t", encoding="utf-16")
    TOWNS.to_excel(FOLDER / "invented.xlsx", index=False)
    TOWNS.to_excel(FOLDER / "invented.ods", index=False)
    pyreadstat.write_dta(TOWNS, FOLDER / "invented.dta")
    pyreadstat.write_sav(TOWNS, FOLDER / "invented.sav")
    book = xlwt.Workbook()
    sheet = book.add_sheet("Towns")
    for row, cells in enumerate([list(TOWNS), *TOWNS.to_numpy().tolist()]):
        for column, value in enumerate(cells):
            sheet.write(row, column, value)
    book.save(FOLDER / "invented.xls")


if __name__ == "__main__":
    main()
