cimport cython
from icpsolve.runtime.vectors cimport Doubles, Ints

@cython.final
cdef class Heap:
    cdef Doubles keys
    cdef Ints items
    cdef Ints positions
    cdef int resize(self, int count) except -1
    cdef int insert(self, int item) except -1
    cdef int pop(self) noexcept
    cdef void raised(self, int item) noexcept
    cdef void _sink(self, int position) noexcept
