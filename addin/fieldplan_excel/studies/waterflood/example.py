"""The template's example: the built-in synthetic field, at the prices that Siraj et al. used for Egg."""

from fieldplan_excel.inputs.declare import BookData, TableData


def example() -> BookData:
    return BookData(
        {
            "Method": "front",
            "Control periods": 3,
            "Min rate": 0,
            "Max rate": 80,
            "Oil price": 126,
            "Water production cost": 19,
            "Water injection cost": 6,
            "Long-term discount rate": 0,
            "Short-term discount rate": 0.25,
            "Representatives": 2,
            "Front points": 7,
            "Currency": "$",
        },
        {
            "Rates": TableData(["Period", "I1", "I2", "I3", "I4", "I5", "I6"], []),
            "Pressures": TableData(["Period", "P1", "P2", "P3"], []),
            "Prices": TableData(["Year", "Low", "Base", "High"], []),
        },
    )
