"""Names, inheritance, periods and units: from syntax trees to a `Plan`."""
