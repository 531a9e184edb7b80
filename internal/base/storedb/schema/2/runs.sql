ALTER TABLE runs ADD COLUMN parent INTEGER REFERENCES runs; -- of a step, whose kind is its name
ALTER TABLE runs ADD COLUMN job TEXT NOT NULL DEFAULT '';
ALTER TABLE runs ADD COLUMN device TEXT NOT NULL DEFAULT ''; -- a configured display or booth
ALTER TABLE runs ADD COLUMN summary TEXT NOT NULL DEFAULT ''; -- JSON
ALTER TABLE runs ADD COLUMN station TEXT NOT NULL DEFAULT ''; -- on a hub, where the run was made
ALTER TABLE runs ADD COLUMN origin INTEGER NOT NULL DEFAULT 0; -- and its id there
ALTER TABLE runs ADD COLUMN sent INTEGER NOT NULL DEFAULT 0; -- what finished was, when the fleet last got the run
ALTER TABLE runs ADD COLUMN patches INTEGER NOT NULL DEFAULT 0; -- once it has finished
UPDATE runs SET patches = (SELECT count(DISTINCT patch) FROM readings WHERE run = runs.id AND role = 'patch' AND rejected = '');
ALTER TABLE readings ADD COLUMN uncorrected TEXT NOT NULL DEFAULT 'null'; -- JSON
CREATE INDEX runs_of_parent ON runs (parent, id);
CREATE INDEX runs_of_job ON runs (job, station, id);
CREATE INDEX runs_of_device ON runs (device, station, id);
CREATE INDEX runs_of_kind ON runs (device, kind, state, id);
CREATE INDEX runs_of_station ON runs (station, origin) WHERE station != '';
CREATE INDEX runs_unsent ON runs (id) WHERE sent != finished AND parent IS NULL AND state IN ('done', 'failed');
