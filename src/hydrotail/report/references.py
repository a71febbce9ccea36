"""The papers that a report asks its reader to cite."""

LEVELS = (
    "Gründemann, Zorzetto, Beck, Schleiss, van de Giesen, Marani and van der Ent (2023; preprint 2022). "
    "Extreme precipitation return levels for multiple durations on a global scale. "
    "Journal of Hydrology 621, 129558. doi:10.1016/j.jhydrol.2023.129558"
)
HIDDEN_INDICES = (
    "Renard, Thyer, McInerney, Kavetski, Leonard and Westra (2022). "
    "A hidden climate indices modeling framework for multivariable space-time data. "
    "Water Resources Research 58, e2021WR030007. doi:10.1029/2021WR030007"
)
RECONSTRUCTION = (
    "Renard, McInerney, Westra, Leonard, Kavetski, Thyer and Vidal (2023). "
    "Floods and heavy precipitation at the global scale: 100-year analysis and 180-year reconstruction. "
    "Journal of Geophysical Research: Atmospheres 128, e2022JD037908. doi:10.1029/2022JD037908"
)
TIMING = (
    "Do, Westra, Leonard and Gudmundsson (2020). "
    "Global-scale prediction of flood timing using atmospheric reanalysis. "
    "Water Resources Research. doi:10.1029/2019WR024945"
)
COMPOUND = (
    "Brunner (2023). Floods and droughts: a multivariate perspective. "
    "Hydrology and Earth System Sciences 27, 2479–2497. doi:10.5194/hess-27-2479-2023"
)
L_MOMENTS = (
    "Hosking and Wallis (1997). Regional frequency analysis: an approach based on L-moments. "
    "Cambridge University Press."
)
BULLETIN_17C = (
    "England, Cohn, Faber, Stedinger, Thomas, Veilleux, Kiang and Mason (2019). "
    "Guidelines for determining flood flow frequency: Bulletin 17C. "
    "US Geological Survey Techniques and Methods 4-B5. doi:10.3133/tm4B5"
)
