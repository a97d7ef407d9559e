"""A method at each fork of a tree of classes."""

from hope4genes._methods.tree.method import Tree

METHOD = Tree
