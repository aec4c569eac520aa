"""From multi-controlled gates to CNOTs."""
