"""Standard errors from the scatter that the rows show, whatever variance the fit assumed."""

from dataclasses import dataclass

import numpy as np

from biocontrol.core.arrays import Floats, as_floats

# Beyond this condition number, some combination of the parameters does not move the curve.
SINGULAR = 1e6


@dataclass(frozen=True)
class Linearisation:
    """A curve near its best fit. Each row is divided by the standard deviation assumed for it."""

    jacobian: Floats  # rows × parameters
    residuals: Floats

    @property
    def dispersion(self) -> float:
        """Pearson's χ² ÷ its degrees of freedom."""
        rows, parameters = self.jacobian.shape
        return float(self.residuals @ self.residuals / (rows - parameters))

    @property
    def identified(self) -> bool:
        largest = np.abs(self.jacobian).max(axis=0)
        if not (np.isfinite(largest).all() and largest.all()):
            return False
        return bool(np.linalg.cond(self.jacobian / largest) <= SINGULAR)

    def model_errors(self) -> Floats:
        """√diag((JᵀJ)⁻¹), which holds if the assumed variances are right."""
        return as_floats(np.linalg.norm(self._influence(), axis=1))

    def sandwich_errors(self) -> tuple[Floats, Floats]:
        """HC2 sandwich errors, never below the model's, and Bell and McCaffrey's df.

        One factor for all rows would not do: overdispersion usually grows with density, so it
        bears on the handling time much more than on the attack rate.
        """
        basis = np.linalg.qr(self.jacobian / np.abs(self.jacobian).max(axis=0)).Q
        leverage = np.sum(basis**2, axis=1)
        residual_share = np.maximum(1 - leverage, 1e-6)
        # A row that the curve must pass through shows no scatter, so it keeps the assumed one.
        informative = leverage < 1 - 1e-6
        shares = self._influence() ** 2
        variances = shares @ np.where(informative, self.residuals**2 / residual_share, 1)
        df = []
        for share in shares:
            weights = np.where(informative, share / residual_share, 0)
            overlap = basis.T @ (weights[:, None] * basis)
            spread = weights**2 @ (1 - 2 * leverage) + np.sum(overlap**2)
            df.append((weights @ residual_share) ** 2 / spread if spread > 0 else 1)
        return np.maximum(np.sqrt(variances), self.model_errors()), np.maximum(df, 1)

    def _influence(self) -> Floats:
        """How far each row moves each parameter: parameters × rows."""
        largest = np.abs(self.jacobian).max(axis=0)
        return as_floats(np.linalg.pinv(self.jacobian / largest) / largest[:, None])
