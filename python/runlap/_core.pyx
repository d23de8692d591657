# cython: language_level=3, auto_pickle=False
"""The calls of the C library. The Python modules beside this one check arguments and shape results."""
cimport cython
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from runlap.c_classify cimport *
from runlap.c_common cimport *
from runlap.c_index cimport *
from runlap.c_lift cimport *
from runlap.c_move cimport *
from runlap.c_search cimport *

import numpy

from runlap import _arguments, _errors

include "call.pxi"
include "guard.pxi"
include "memory.pxi"
include "strings.pxi"
include "outputs.pxi"
include "sources.pxi"
include "records.pxi"
include "arrays.pxi"
include "text.pxi"
include "search.pxi"
include "align.pxi"
include "lift.pxi"
include "classify.pxi"
include "kmers.pxi"
include "mums.pxi"
include "permutation.pxi"


def version():
    return runlap_version().decode()
