"""The published Hope4Genes of Cantini and Caselle."""

from hope4genes._methods.classic.method import Classic

METHOD = Classic
