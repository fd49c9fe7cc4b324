"""Every table that a run can write."""

from biocontrol.outputs.field_schemas import FIELD_SCHEMAS
from biocontrol.outputs.lab_schemas import LAB_SCHEMAS
from biocontrol.outputs.life_table_schemas import LIFE_TABLE_SCHEMAS
from biocontrol.outputs.matrix_schemas import MATRIX_SCHEMAS
from biocontrol.outputs.outlook_schemas import OUTLOOK_SCHEMAS

SCHEMAS = (*FIELD_SCHEMAS, *OUTLOOK_SCHEMAS, *MATRIX_SCHEMAS, *LIFE_TABLE_SCHEMAS, *LAB_SCHEMAS)
