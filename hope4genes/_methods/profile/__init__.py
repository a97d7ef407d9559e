"""A profile for each class, which carries across platforms."""

from hope4genes._methods.profile.method import Profile

METHOD = Profile
