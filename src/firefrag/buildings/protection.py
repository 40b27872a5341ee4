"""How a study gives the fire protection and the heating of its members."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from firefrag.campaign.stages import Quantity
from firefrag.physics import protection as materials
from firefrag.study.table import BadKey, NonNegative, Positive, Table
from firefrag.study.variables import ZERO, Epsilon, Variable, within

Thickness = Annotated[float, Field(ge=1, le=300)]
SectionFactor = Annotated[float, Field(ge=10, le=1000)]
MAX_BARE_STEP = 5.0


class ProtectionVariables(Table):
    thickness_factor: Annotated[Variable, within(0, 10), Quantity("1", "factor on the protection's thickness")]
    conductivity_epsilon: Annotated[Epsilon, Quantity("1", "error of the protection's conductivity")]
    """Standard normal where it is random, as are the other two."""
    density_epsilon: Annotated[Epsilon, Quantity("1", "error of the protection's density")] = ZERO
    specific_heat_epsilon: Annotated[Epsilon, Quantity("1", "error of the protection's specific heat")] = ZERO


class Heating(Table):
    """The lumped model of EN 1993-1-2, 4.2.5."""

    time_step_s: Annotated[float, Field(ge=0.1, le=30)] = 5.0
    """The standard allows 5 s for bare steel, and 30 s for protected steel."""
    convection_w_m2k: Annotated[float, Field(gt=0, le=100)] = 35.0
    """To bare steel."""
    emissivity: Annotated[float, Field(gt=0, le=1)] = 0.7
    """Of bare steel."""
    protection_temperature: Literal["mean", "gas", "steel"] = "mean"
    """The temperature at which the protection's properties are taken."""

    @property
    def gas_weight(self) -> float:
        return {"mean": 0.5, "gas": 1.0, "steel": 0.0}[self.protection_temperature]


class Product(Table):
    """A board or spray with constant properties."""

    conductivity_w_mk: Annotated[float, Field(ge=0.005, le=5)]
    density_kg_m3: Annotated[float, Field(ge=10, le=3000)]
    specific_heat_j_kgk: Annotated[float, Field(ge=100, le=5000)]
    conductivity_dispersion: Annotated[float, Field(ge=0, le=1)] = 0.0
    """Deviation of the conductivity's logarithm: `conductivity_epsilon` is multiplied by it."""


class Protection(Table):
    product: Product | None = None
    """If left out: the temperature-dependent sprayed material of Elhami Khorasani et al."""
    thickness_allowance_mm: Annotated[NonNegative, Field(le=20)] = 0.0
    """Added to each nominal thickness, before `thickness_factor`."""
    encasement: Literal["contour", "box"] = "contour"
    """A spray follows the section, and boards form a box round it."""

    def material(self) -> materials.Material:
        return materials.Constant(**self.product.model_dump()) if self.product else materials.Sprayed()

    def applied_thickness(self, nominal_mm: float) -> float:
        """In m. Bare steel gets no allowance."""
        return (nominal_mm + self.thickness_allowance_mm) / 1000 if nominal_mm else 0.0


class Exposure(Table):
    """A section factor given by hand. With neither key, it follows from the section's contour."""

    section_factor_per_m: SectionFactor | None = None
    weight_to_perimeter_lb_ft_in: Annotated[Positive, Field(ge=0.134, le=13.4)] | None = None
    """W/D of the UL designs. The section factor is 134 over it."""

    @model_validator(mode="after")
    def _one_at_most(self) -> Self:
        if self.section_factor_per_m and self.weight_to_perimeter_lb_ft_in:
            raise BadKey("section_factor_per_m", "says the same as weight_to_perimeter_lb_ft_in. Remove one.")
        return self

    @property
    def section_factor(self) -> float | None:
        ratio = self.weight_to_perimeter_lb_ft_in
        return 134 / ratio if ratio else self.section_factor_per_m
