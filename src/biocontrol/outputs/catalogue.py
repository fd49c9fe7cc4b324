"""Every table that a run can write."""

from biocontrol.outputs.field_schemas import FIELD_SCHEMAS

SCHEMAS = (*FIELD_SCHEMAS,)
