"""The tables of the matrix models."""

from biocontrol.core.tables import NOTE, TableSchema, column, number, text

MATRIX = text("matrix", "The file's name", nullable=False)
STAGE_COLUMNS = [
    text("stage", "Stage"),
    number("stable_share", "Its share of the stable distribution"),
    number("reproductive_value", "Relative to the first stage that has any"),
]
MATRIX_SCHEMAS = (
    TableSchema(
        "matrix/summary",
        "matrix",
        [
            MATRIX,
            number("lambda", "Dominant eigenvalue", "1/step"),
            number("r", "ln λ", "1/step"),
            number("doubling_time", "ln 2 ÷ r, for a growing population", "step"),
            number("damping_ratio", "λ ÷ the modulus of the next eigenvalue"),
            number("R0", "Net reproductive rate"),
            number("generation_time", "ln R0 ÷ r", "step"),
            text("fertility", "The entries taken for births: first_row, last_column or birth_rows"),
            NOTE,
        ],
        summary=True,
        unique=["matrix"],
    ),
    TableSchema("matrix/stages", "matrix and stage", [MATRIX, *STAGE_COLUMNS]),
    TableSchema(
        "matrix/entries",
        "matrix and entry",
        [
            MATRIX,
            text("from_stage", "Column"),
            text("to_stage", "Row"),
            number("value", "The entry"),
            number("sensitivity", "∂λ ÷ ∂entry"),
            number("elasticity", "∂ln λ ÷ ∂ln entry"),
        ],
    ),
    TableSchema(
        "matrix/trajectory",
        "matrix, step and stage",
        [
            MATRIX,
            column("step", "integer", "Step"),
            text("stage", "Stage"),
            number("number", "Projected number"),
        ],
    ),
)
