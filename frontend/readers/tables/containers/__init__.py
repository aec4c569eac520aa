"""Tables whose cells are already apart: Python objects, JSON, arrays and workbooks."""
