"""What each keyword looks like, and whether the built-in engine reads it, skips it or must refuse it.

A keyword that is listed nowhere is refused too: only those known to be harmless are ever skipped.
"""

from enum import Enum, auto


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

READ = _laid_out(
    BARE=" ".join(SECTIONS) + " OIL WATER METRIC FIELD ENDBOX OLDTRAN",
    RECORD="DIMENS SPECGRID START BOX MINPV MINPORV PINCH TSTEP TIME",
    ARRAY="""DX DY DZ DXV DYV DZV TOPS ACTNUM PERMX PERMY PERMZ PORO NTG MULTX MULTY MULTZ MULTPV PORV
        SATNUM PVTNUM EQLNUM PRESSURE SWAT""",
    LIST="""EQUALS COPY MULTIPLY ADD MINVALUE MAXVALUE DATES WELSPECS COMPDAT WCONPROD WCONINJE WCONHIST
        WCONINJH WELOPEN WELTARG WPIMULT WEFAC WECON""",
    TABLES="DENSITY GRAVITY PVCDO PVDO PVTW ROCK SWOF SWFN SOF2 EQUIL",
)

#: These steer output, array sizes or another simulator's numerical methods.
SKIPPED = _laid_out(
    BARE="""ECHO NOECHO INIT UNIFOUT UNIFIN UNIFSAVE FMTOUT FMTIN MULTOUT MULTIN NOSIM NOWARN WARN NOINSPEC
        NORSSPEC INSPEC RSSPEC NOMONITO MONITOR NOGGF NEWTRAN FILLEPS RPTRUNSP RUNSUM SEPARATE EXCEL RPTONLY
        RPTONLYO IMPES IMPLICIT FULLIMP BLACKOIL CART NOHYST NOCASC BIGMODEL SKIPREST NOWARNEP
        UNIFOUTS UNIFINS MULTOUTS FMTSAVE NARROW""",
    LINE="TITLE",
    RECORD="""RPTGRID RPTGRIDL RPTPROPS RPTREGS RPTSOL RPTRST RPTSCHED RPTSMRY RPTINIT RPTISOL OUTSOL
        TABDIMS EQLDIMS REGDIMS WELLDIMS VFPPDIMS VFPIDIMS AQUDIMS FAULTDIM SMRYDIMS ACTDIMS UDQDIMS UDADIMS
        UDQPARAM WSEGDIMS PIMTDIMS NUMRES GRIDOPTS MAPUNITS NEXTSTEP NEXT PARALLEL FILEUNIT WPAVE
        AUTOSAVE ZIPPY2 GDORIENT OPTIONS OPTIONS3""",
    ARRAY="FIPNUM FLUXNUM MULTNUM OPERNUM",
    LIST="GRUPTREE COMPORD COMPLUMP WPAVEDEP WWPAVE WRFT WRFTPLT WTEST PATHS",
    TABLES="""TUNING TUNINGDP TUNINGL NSTACK NUPCOL MESSAGES MSGFILE GRIDFILE MAPAXES MEMORY DEBUG EXTRAPMS
        SUMTHIN CPR SAVE COLUMNS WSEGITER DATUM DIMPES RTEMP RTEMPA RTEMPVD""",
)

_REFUSED = {
    "gas": """GAS DISGAS VAPOIL VAPWAT DISGASW PVTO PVTG PVDG PVCO PVZG SGOF SLGOF SGFN SGWFN SOF3 RS RV RSVD RVVD
        PBVD PDVD PBUB SGAS RSCONST RSCONSTT DRSDT DRVDT VAPPARS STONE STONE1 STONE2 CO2STORE GASWAT""",
    "corner-point grids": "COORD ZCORN COORDSYS GDFILE ADDZCORN DEPTHZ",
    "radial grids": "RADIAL SPIDER INRAD OUTRAD DR DRV DTHETA DTHETAV PERMR PERMTHT",
    "local grid refinement or coarsening": "LGR CARFIN RADFIN REFINE ENDFIN COARSEN WELSPECL COMPDATL AMALGAM",
    "faults": "FAULTS MULTFLT THPRESFT",
    "non-neighbour connections": "NNC EDITNNC EDITNNCR NONNC",
    "edited transmissibilities or depths": "TRANX TRANY TRANZ DEPTH MULTX- MULTY- MULTZ- MULTREGT MULTREGP",
    "array operations by region or formula": "OPERATE OPERATER EQUALREG ADDREG MULTIREG COPYREG COPYBOX",
    "aquifers": "AQUCT AQUFETP AQUFET AQUFLUX AQUANCON AQUNUM AQUCON AQUTAB AQUCHWAT BC BCCON BCPROP",
    "capillary pressure": "PCW JFUNC SWATINIT PPCWMAX",
    "end-point scaling": "ENDSCALE SCALECRS SWL SWCR SWU SOWCR KRW KRO KRWR KRORW ENPTVD ENKRVD",
    "hysteresis or directional relative permeability": "SATOPTS EHYSTR IMBNUM KRNUMX KRNUMY KRNUMZ",
    "rock compaction": "ROCKCOMP ROCKTAB ROCKTABH ROCKNUM ROCKOPTS ROCK2D OVERBURD",
    "threshold pressures and equilibration options": "THPRES EQLOPTS",
    "dual porosity": "DUALPORO DUALPERM SIGMA SIGMAV DPGRID",
    "polymer, solvent, surfactant, foam or brine": """POLYMER PLYVISC PLYROCK PLYADS PLYMAX PLMIXPAR WPOLYMER
        SOLVENT WSOLVENT MISCIBLE SURFACT WSURFACT FOAM WFOAM BRINE WSALT PVTWSALT SALTVD LOWSALT""",
    "tracers": "TRACERS TRACER WTRACER API",
    "temperature": "THERMAL TEMP TEMPI WTEMP OILVISCT WATVISCT",
    "compositional fluids": "COMPS EOS CNAMES",
    "a field without gravity": "NOGRAV",
    "laboratory or PVT-M units": "LAB PVT-M",
    "grid units of their own": "GRIDUNIT",
    "restarts": "RESTART LOAD",
    "group controls": "GCONPROD GCONINJE GCONSALE GCONSUMP GECON GEFAC GUIDERAT WGRUPCON GPMAINT",
    "lift tables or networks": "VFPPROD VFPINJ NETWORK GRUPNET BRANPROP NODEPROP LIFTOPT WLIFTOPT",
    "multi-segment wells or wellbore friction": "WELSEGS COMPSEGS WSEGVALV WSEGSICD WSEGAICD FRICTION WFRICTN",
    "these well controls": "WELPI WLIST WCONINJ WCONINJP WTMULT WELCNTL WHISTCTL WECONINJ CECON WINJMULT WCYCLE",
    "conditional actions": "ACTION ACTIONX ACTIONW ACTIONG ACTIONR ENDACTIO UDQ PYACTION PYINPUT",
}
#: The physics that each keyword brings in.
REFUSED = {name: what for what, names in _REFUSED.items() for name in names.split()}

#: These steer the reading itself.
DIRECTIVES = ("INCLUDE", "IMPORT", "END", "ENDINC", "SKIP", "SKIP100", "SKIP300", "ENDSKIP")
KNOWN = frozenset([*READ, *SKIPPED, *REFUSED, *DIRECTIVES])

_FILE_NAMERS = _laid_out(RECORD="GDFILE RESTART LOAD")
_LAYOUTS = READ | SKIPPED | _FILE_NAMERS


def is_region_array(name: str) -> bool:
    """Whether this only labels cells: the keywords that would act on the labels are all refused."""
    return SKIPPED.get(name) is Layout.ARRAY or (name.startswith("FIP") and name not in ("FIP", "FIPSEP"))


def layout(name: str) -> Layout:
    """How the keyword's data is laid out."""
    return Layout.ARRAY if is_region_array(name) else _LAYOUTS.get(name, Layout.UNKNOWN)
