ALTER TABLE runs ADD COLUMN parent INTEGER REFERENCES runs; -- of a step, whose kind is its name
ALTER TABLE runs ADD COLUMN job TEXT NOT NULL DEFAULT '';
ALTER TABLE runs ADD COLUMN device TEXT NOT NULL DEFAULT ''; -- a configured display or booth
ALTER TABLE runs ADD COLUMN summary TEXT NOT NULL DEFAULT ''; -- JSON
CREATE INDEX runs_of_parent ON runs (parent, id);
CREATE INDEX runs_of_job ON runs (job, id);
CREATE INDEX runs_of_device ON runs (device, id);
