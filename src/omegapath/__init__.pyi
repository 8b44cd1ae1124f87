from . import svm
from .method.bootstrap import Bootstrap, bootstrap
from .method.case_path import CasePath, case_path
from .method.compile_kernels import compile_kernels
from .method.cross_validation import CrossValidation, group_cv, loo_cv
from .method.cv_curve import CVCurve, cv_curve
from .method.fit import Fit, fit
from .method.influence import Influence, influence
from .method.lambda_path import LambdaPath, lambda_path
from .method.ridge_influence import RidgeInfluence, ridge_influence
from .problem.losses import check_loss
from .solver.certified import CertificationError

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
