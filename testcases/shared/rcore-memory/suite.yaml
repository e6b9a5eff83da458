# The exercises of chapter 4, which chapter 5 carries over.
version: 3
include: [../rcore-trials]
