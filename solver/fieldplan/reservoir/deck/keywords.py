"""What each keyword looks like, and whether the built-in engine reads it, skips it or must refuse it.

A keyword that is listed nowhere is refused too: only those known to be harmless are ever skipped.
"""

from enum import Enum, auto

from fieldplan.reservoir.fluids import END_POINTS


class Layout(Enum):
    """How a keyword's data ends."""

    BARE = auto()  # no data
    LINE = auto()  # one line of free text
    RECORD = auto()  # at the first slash
    ARRAY = auto()  # at the first slash, with a value for each cell
    LIST = auto()  # at an empty record
    TABLES = auto()  # records of numbers, up to the next keyword
    UNKNOWN = auto()  # anything, up to the next keyword


def _laid_out(**groups: str) -> dict[str, Layout]:
    return {name: Layout[layout] for layout, names in groups.items() for name in names.split()}


SECTIONS = ("RUNSPEC", "GRID", "EDIT", "PROPS", "REGIONS", "SOLUTION", "SUMMARY", "SCHEDULE")
FACE_MULTIPLIERS = ("MULTX", "MULTY", "MULTZ", "MULTX-", "MULTY-", "MULTZ-")
TRANSMISSIBILITIES = ("TRANX", "TRANY", "TRANZ")

#: The arrays with a value for each cell, and the sections in which each may be set.
CELL_ARRAYS = {
    name: tuple(sections.split())
    for sections, names in {
        "GRID": ["DX", "DY", "DZ", "TOPS", "ACTNUM", "PERMX", "PERMY", "PERMZ", "PORO", "NTG", "MINPVV"],
        "GRID EDIT": ["MULTPV", *FACE_MULTIPLIERS],
        "GRID EDIT REGIONS": ["MULTNUM", "FLUXNUM", "OPERNUM", "FIPNUM"],
        "EDIT": ["PORV", *TRANSMISSIBILITIES],
        "PROPS": ["SWATINIT", *END_POINTS, *(f"I{name}" for name in END_POINTS)],
        "REGIONS": ["SATNUM", "PVTNUM", "EQLNUM", "IMBNUM", "ROCKNUM"],
        "SOLUTION": ["PRESSURE", "SWAT", "SGAS", "RS", "RV", "PBUB", "PDEW"],
    }.items()
    for name in names
}

_IN_SCHEDULE = _laid_out(
    RECORD="TSTEP TIME WHISTCTL",
    LIST="""DATES WELSPECS COMPDAT COMPLUMP WCONPROD WCONINJE WCONHIST WCONINJH WELOPEN WELTARG WELCNTL WTMULT
        WPIMULT WEFAC WECON WTEST WLIST WGRUPCON WELSEGS COMPSEGS GRUPTREE GCONPROD GCONINJE GEFAC""",
    TABLES="VFPPROD VFPINJ DRSDT",
)
#: What the built-in engine reads in the SCHEDULE section. The rock and the fluids cannot change there.
SCHEDULE_KEYWORDS = frozenset([*_IN_SCHEDULE, "SCHEDULE", "BOX", "ENDBOX"])

READ = _IN_SCHEDULE | _laid_out(
    BARE=" ".join(SECTIONS)
    + " OIL WATER GAS DISGAS VAPOIL METRIC FIELD ENDBOX OLDTRAN STONE STONE1 STONE2 NOHYST",
    RECORD="""DIMENS SPECGRID START BOX MINPV MINPORV PINCH GDFILE GRIDUNIT GRIDOPTS NUMRES EQLOPTS
        SATOPTS ENDSCALE SCALECRS EHYSTR ROCKCOMP ROCKOPTS JFUNC""",
    ARRAY="DXV DYV DZV COORD ZCORN " + " ".join(CELL_ARRAYS),
    LIST="""EQUALS COPY MULTIPLY ADD MINVALUE MAXVALUE COPYBOX EQUALREG ADDREG MULTIREG COPYREG OPERATE OPERATER
        FAULTS MULTFLT MULTREGT MULTREGP NNC EDITNNC EDITNNCR THPRES AQUANCON""",
    TABLES="""DENSITY GRAVITY PVCDO PVDO PVTO PVDG PVTG PVTW ROCK ROCKTAB SWOF SGOF SLGOF SWFN SGFN SOF2 SOF3 EQUIL
        RSVD RVVD PBVD PDVD AQUCT AQUFETP AQUTAB""",
)

#: These steer output, array sizes or another simulator's numerical methods, or follow passive tracers.
SKIPPED = _laid_out(
    BARE="""ECHO NOECHO INIT UNIFOUT UNIFIN UNIFSAVE FMTOUT FMTIN MULTOUT MULTIN NOSIM NOWARN WARN NOINSPEC
        NORSSPEC INSPEC RSSPEC NOMONITO MONITOR NOGGF NEWTRAN FILLEPS RPTRUNSP RUNSUM SEPARATE EXCEL RPTONLY
        RPTONLYO IMPES IMPLICIT FULLIMP BLACKOIL CART NOCASC BIGMODEL SKIPREST NOWARNEP UNIFOUTS UNIFINS MULTOUTS
        FMTSAVE NARROW NODPPM""",
    LINE="TITLE",
    RECORD="""RPTGRID RPTGRIDL RPTPROPS RPTREGS RPTSOL RPTRST RPTSCHED RPTSMRY RPTINIT RPTISOL OUTSOL
        TABDIMS EQLDIMS REGDIMS WELLDIMS VFPPDIMS VFPIDIMS AQUDIMS FAULTDIM SMRYDIMS ACTDIMS UDQDIMS UDADIMS
        UDQPARAM WSEGDIMS PIMTDIMS MAPUNITS NEXTSTEP NEXT PARALLEL FILEUNIT WPAVE AUTOSAVE ZIPPY2 GDORIENT
        OPTIONS OPTIONS3 PETOPTS TRACERS NETBALAN VFPCHK ACTPARAM MESSOPTS""",
    LIST="COMPORD WPAVEDEP WWPAVE WRFT WRFTPLT PATHS TRACER WTRACER",
    TABLES="""TUNING TUNINGDP TUNINGL NSTACK NUPCOL MESSAGES MSGFILE GRIDFILE MAPAXES MEMORY DEBUG EXTRAPMS
        SUMTHIN CPR SAVE COLUMNS WSEGITER DATUM DATUMR DIMPES RTEMP RTEMPA RTEMPVD TEMPVD COORDSYS FIPSEP STCOND""",
)

_REFUSED = {
    "these fluid descriptions": """VAPWAT DISGASW PVCO PVZG SGWFN RSCONST RSCONSTT DRVDT DRSDTR VAPPARS STONE1EX
        CO2STORE GASWAT API DIFFUSE""",
    "these edits of depth": "ADDZCORN DEPTHZ DEPTH",
    "radial grids": "RADIAL SPIDER INRAD OUTRAD DR DRV DTHETA DTHETAV PERMR PERMTHT",
    "local grid refinement or coarsening": "LGR CARFIN RADFIN REFINE ENDFIN COARSEN WELSPECL COMPDATL AMALGAM",
    "these options for connections between cells": "NONNC THPRESFT PINCHXY PINCHREG PINCHNUM PINCHOUT",
    "numerical or constant-flux aquifers, or boundary conditions": """AQUFET AQUFLUX AQUNUM AQUCON AQUCHWAT BC
        BCCON BCPROP""",
    "end points by depth, or limits on their scaling": "ENPTVD ENKRVD ENPCVD PPCWMAX SWLPC",
    "directional relative permeability": "KRNUMX KRNUMY KRNUMZ",
    "these kinds of rock compaction": "ROCKTABH ROCK2D ROCKWNOD OVERBURD",
    "dual porosity": "DUALPORO DUALPERM SIGMA SIGMAV DPGRID",
    "polymer, solvent, surfactant, foam or brine": """POLYMER PLYVISC PLYROCK PLYADS PLYMAX PLMIXPAR WPOLYMER
        SOLVENT WSOLVENT MISCIBLE SURFACT WSURFACT FOAM WFOAM BRINE WSALT PVTWSALT SALTVD LOWSALT""",
    "temperature": "THERMAL TEMP TEMPI WTEMP OILVISCT WATVISCT",
    "compositional fluids": "COMPS EOS CNAMES",
    "a field without gravity": "NOGRAV",
    "laboratory or PVT-M units": "LAB PVT-M",
    "restarts": "RESTART LOAD",
    "these group controls": "GCONSALE GCONSUMP GECON GUIDERAT GPMAINT GCONPRI GSATPROD GSATINJE",
    "networks or gas-lift optimisation": "NETWORK GRUPNET BRANPROP NODEPROP LIFTOPT WLIFTOPT GLIFTOPT",
    "inflow devices or wellbore friction": "WSEGVALV WSEGSICD WSEGAICD FRICTION WFRICTN",
    "these well controls": "WELPI WCONINJ WCONINJP WECONINJ CECON WINJMULT WCYCLE WELDRAW WDFAC WVFPDP WVFPEXP",
    "conditional actions": "ACTION ACTIONX ACTIONW ACTIONG ACTIONR ENDACTIO UDQ PYACTION PYINPUT",
}
#: The physics that each keyword brings in.
REFUSED = {name: what for what, names in _REFUSED.items() for name in names.split()}

#: These steer the reading itself.
DIRECTIVES = ("INCLUDE", "IMPORT", "END", "ENDINC", "SKIP", "SKIP100", "SKIP300", "ENDSKIP")
KNOWN = frozenset([*READ, *SKIPPED, *REFUSED, *DIRECTIVES])

_LAYOUTS = READ | SKIPPED | _laid_out(RECORD="RESTART LOAD", LIST="WELSPECL")


def is_own_array(name: str) -> bool:
    """Whether this is an array that a deck names itself: regions for reports, or scratch space for OPERATE."""
    return name.startswith(("FIP", "WORK")) and name not in ("FIP", "FIPSEP", "FIPOWG")


def is_tracer_data(name: str) -> bool:
    """Whether this is a passive tracer's initial concentration, whose keyword ends in the tracer's name."""
    return name.startswith(("TBLK", "TVDP"))


def layout(name: str) -> Layout:
    """How the keyword's data is laid out."""
    if is_tracer_data(name):
        return Layout.TABLES if name.startswith("TVDP") else Layout.ARRAY
    return Layout.ARRAY if is_own_array(name) else _LAYOUTS.get(name, Layout.UNKNOWN)
