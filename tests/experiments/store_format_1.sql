-- An unfinished store as version 1.0.0 wrote it. Later versions must go on reading it.
PRAGMA application_id = 1397060712;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE experiment (specification TEXT NOT NULL, created_by TEXT NOT NULL);
INSERT INTO "experiment" VALUES('{"size": 60, "delta": ["0.5"], "instances": 2, "algorithm": "lp", "parameter": null, "problem": "signed", "matrix": "use", "amplitudes": "unit", "design": "focused", "points": null, "rho": ["0.2", "0.8"], "iterations": 1000, "tol": 0.0001, "seed": 1, "shortcuts": true}','setheory 1.0.0');
CREATE TABLE outcome (n INTEGER, k INTEGER, instance INTEGER, success INTEGER NOT NULL, error REAL, seconds REAL NOT NULL, PRIMARY KEY (n, k, instance)) WITHOUT ROWID;
INSERT INTO "outcome" VALUES(30,6,0,1,1.76184150508316760778e-15,3.829992999726528069e-03);
INSERT INTO "outcome" VALUES(30,6,1,1,6.26026193910934776768e-15,2.42142599972794414497e-03);
INSERT INTO "outcome" VALUES(30,24,0,0,1.04001451877681749813e+00,2.9646349998984078411e-03);
COMMIT;
