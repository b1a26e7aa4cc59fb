"""The base of every settings model: frozen, strict about keys, with errors in plain words."""

from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from estimators.errors import InputError, explain_invalid


class Checked(BaseModel):
    # Built at first use, which spares start-up the many base classes that are never used alone.
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, populate_by_name=True, defer_build=True)

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            raise InputError(explain_invalid(error, type(self))) from None

    def replace(self, **changes: Any) -> Self:
        """A copy with some values changed, checked again."""
        return type(self)(**{**{name: getattr(self, name) for name in self.model_fields_set}, **changes})
