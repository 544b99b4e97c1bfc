"""Any table that a user gives, to standard columns: its encoding, header, headings, units, angles and times."""
