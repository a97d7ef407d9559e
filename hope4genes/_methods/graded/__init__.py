"""The graded Hopfield network: continuous states and a log-sum-exp energy."""

from hope4genes._methods.graded.method import Graded

METHOD = Graded
