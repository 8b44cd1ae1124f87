from . import svm
from .method.compile_kernels import compile_kernels
from .method.cv.cross_validation import CrossValidation, group_cv, loo_cv
from .method.cv.cv_curve import CVCurve, cv_curve
from .method.fit import Fit, fit
from .method.inference.bootstrap import bootstrap
from .method.inference.sample import Bootstrap
from .method.inference.sandwich import sandwich
from .method.inference.wald import WaldTest
from .method.influence.influence import Influence, influence
from .method.influence.influential_set import InfluentialSet, influential_set
from .method.influence.ridge_influence import RidgeInfluence, ridge_influence
from .method.intervals.band import PredictionInterval
from .method.intervals.prediction_interval import prediction_interval
from .method.paths.case_path import CasePath, case_path
from .method.paths.lambda_path import LambdaPath, lambda_path
from .method.paths.tau_path import TauPath, tau_path
from .models.model import Regression, load
from .models.regression import regression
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
    "InfluentialSet",
    "LambdaPath",
    "PredictionInterval",
    "Regression",
    "RidgeInfluence",
    "TauPath",
    "WaldTest",
    "bootstrap",
    "case_path",
    "check_loss",
    "compile_kernels",
    "cv_curve",
    "fit",
    "group_cv",
    "influence",
    "influential_set",
    "lambda_path",
    "load",
    "loo_cv",
    "prediction_interval",
    "regression",
    "ridge_influence",
    "sandwich",
    "svm",
    "tau_path",
]
