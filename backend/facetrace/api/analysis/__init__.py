"""Routes for calibration, movements, measures and reports."""

from fastapi import APIRouter

from facetrace.api.analysis import calibration, calibration_sources, movements, results

router = APIRouter()
for _part in (calibration, calibration_sources, movements, results):
    router.include_router(_part.router)
