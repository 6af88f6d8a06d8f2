"""Asks real Spark what each test expression means. Needs PyPI `pyspark`.

Writes test/fixtures/spark/awkward.parquet and answers.jsonl. Run it after changing expressions.txt.
"""
import json
import os
import shutil
import tempfile
from pathlib import Path

os.environ["SPARK_LOCAL_IP"] = "127.0.0.1"
from pyspark.sql import SparkSession

FIXTURES = Path(__file__).resolve().parent.parent / "test/fixtures/spark"

# Each column's values repeat down the rows, so lists of different lengths give many combinations.
COLUMNS = {
    "s": ("string", ["'abc'", "''", "null", "' Grüße ΟΔΟΣ İ '", "'日本語😀'", "'a,b,,c'", "'ab\\n'", "'12'", "'a%_b'",
                     "'hello wORLD'", "'e\u0301x'"]),
    "num": ("string", ["'12'", "' -7 '", "'2.7'", "'1e3'", "'x'", "''", "null", "'99999999999'", "'NaN'", "'-inf'",
                       "'.5'", "'1.5d'", "'+3'", "'0x1F'", "'1_000'", "'true'", "'1e400'", "'0'", "'N'"]),
    "ds": ("string", ["'2024-02-29'", "'2023-02-29'", "'2024-3-1'", "'2024-03-01 00:30:00+08:00'", "'2024'",
                      "'2024-07-01T12:00:00.123456Z'", "'2024-07-01 12:00:00'", "'03/04/2021'", "null", "'junk'",
                      "'2024-07-01 12:00:00 Europe/Paris'", "'2024-07-01 24:00:00'", "'1969-12-31 23:59:59.5'",
                      "'2024-07-01 7:05'"]),
    "i": ("int", ["1", "0", "-7", "null", "2147483647", "-2147483648", "2", "25", "-1"]),
    "k": ("int", ["2", "0", "-2", "null", "5", "1", "-9"]),
    "l": ("bigint", ["9223372036854775807", "-9223372036854775808", "9007199254740993", "null", "3", "0", "-15", "1700000000"]),
    "y": ("tinyint", ["127", "-128", "3", "null"]),
    "f": ("float", ["0.1", "'NaN'", "null", "1e10", "-2.5", "0.9", "'Infinity'", "0.001", "16777216", "1e-5"]),
    "d": ("double", ["0.1", "1e7", "'NaN'", "null", "2.5", "-2.5", "2458789.0256944", "1e-4", "'-Infinity'", "0",
                     "1.2345678912e30", "1.005", "-1", "2.675", "1e-300", "123456789.125", "0.9"]),
    "m": ("decimal(10,2)", ["12.50", "-0.05", "null", "0", "99999999.99", "2.35"]),
    "b": ("boolean", ["true", "false", "null"]),
    "dt": ("date", ["'2024-02-29'", "'1969-12-31'", "null", "'2021-01-03'", "'2023-01-31'"]),
    "ts": ("timestamp", ["'2024-02-29 23:59:59.123456'", "'1969-12-31 23:59:59.5'", "null", "'2021-01-03 00:00:00'"]),
    "bin": ("binary", ["'ab'", "''", "null"]),
    "xs": ("array<int>", ["array(3,1,3,2)", "array()", "null", "array(1,null,null)", "array(null)"]),
    "ss": ("array<string>", ["array('b','a','')", "array()", "null", "array(null,'x')", "array(null)", "array('é','Z')"]),
    "st": ("struct<a:int,inner:struct<t:string>>", ["struct(1,struct('x'))", "null", "struct(null,null)"]),
    "sts": ("array<struct<a:int>>", ["array(struct(1),struct(2))", "null"]),
    "mp": ("map<string,int>", ["map('k',1)", "null", "map('z',2)"]),
}
ROWS = 38

spark = (
    SparkSession.builder.master("local[1]")
    .config("spark.sql.ansi.enabled", "false")
    .config("spark.sql.session.timeZone", "UTC")
    .config("spark.sql.legacy.timeParserPolicy", "CORRECTED")
    .config("spark.sql.parquet.outputTimestampType", "TIMESTAMP_MICROS")
    .config("spark.sql.codegen.wholeStage", "false")
    .config("spark.ui.enabled", "false")
    .getOrCreate()
)
spark.sparkContext.setLogLevel("OFF")

rows = [
    f"SELECT {n} AS n, " + ", ".join(f"CAST({values[n % len(values)]} AS {kind}) AS {name}" for name, (kind, values) in COLUMNS.items())
    for n in range(ROWS)
]
with tempfile.TemporaryDirectory() as folder:
    spark.sql(" UNION ALL ".join(rows)).coalesce(1).write.mode("overwrite").parquet(folder)
    shutil.copy(next(Path(folder).glob("*.parquet")), FIXTURES / "awkward.parquet")
table = spark.read.parquet(str(FIXTURES / "awkward.parquet"))

with open(FIXTURES / "answers.jsonl", "w", encoding="utf-8") as out:
    for expression in (FIXTURES / "expressions.txt").read_text(encoding="utf-8").splitlines():
        kind = table.selectExpr(expression).schema[0].dataType.simpleString()
        values = [row[1] for row in sorted(table.selectExpr("n", f"CAST(({expression}) AS STRING)").collect())]
        print(json.dumps({"expression": expression, "type": kind, "values": values}, ensure_ascii=False), file=out)
