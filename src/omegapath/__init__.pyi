from . import svm
from ._bootstrap import Bootstrap, bootstrap
from ._certified import CertificationError
from ._compile import compile_kernels
from ._cross_validation import CrossValidation, group_cv, loo_cv
from ._curve import CVCurve, cv_curve
from ._fit import Fit, fit
from ._influence import Influence, influence
from ._losses import check_loss
from ._paths import CasePath, LambdaPath, case_path, lambda_path
from ._ridge import RidgeInfluence, ridge_influence

__version__: str

__all__ = [
    "Bootstrap",
    "CVCurve",
    "CasePath",
    "CertificationError",
    "CrossValidation",
    "Fit",
    "Influence",
    "LambdaPath",
    "RidgeInfluence",
    "bootstrap",
    "case_path",
    "check_loss",
    "compile_kernels",
    "cv_curve",
    "fit",
    "group_cv",
    "influence",
    "lambda_path",
    "loo_cv",
    "ridge_influence",
    "svm",
]
