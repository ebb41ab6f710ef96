import pandas as pd
import pytest

import cpreport as cp
from cpreport.data.formula.parse import parse_formula
from cpreport.data.frames import as_table
from cpreport.data.rows import Rows, Selection


def test_a_columns_name_does_not_excuse_its_missing_value():
    table = as_table(pd.DataFrame({"before the first row": [1.0, None, 3.0, 2.0]}))
    with pytest.raises(cp.InputError, match="before the first row is missing"):
        Rows(table, parse_formula("`before the first row` ~ 1"), Selection(False, missing="error"))
