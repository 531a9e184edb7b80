CREATE TABLE installations (
	id       INTEGER PRIMARY KEY AUTOINCREMENT,
	display  TEXT NOT NULL,
	time     INTEGER NOT NULL,
	run      INTEGER NOT NULL, -- 0 for a file
	reverted INTEGER NOT NULL DEFAULT 0,
	content  TEXT NOT NULL -- JSON
) STRICT;
CREATE INDEX installations_of_display ON installations (display, id);
