cimport cython
from icpsolve.numbers.interval cimport Interval
from icpsolve.runtime.vectors cimport Doubles

@cython.final
cdef class Affine:
    cdef readonly double centre
    cdef readonly double error
    cdef readonly Doubles linear
    cdef readonly Doubles absolute
    cdef double radius(self) noexcept
    cdef void _round(self, double magnitude) noexcept
    cpdef void put(self, Interval interval, int symbol) noexcept
    cpdef void copy(self, Affine other) noexcept
    cpdef void add(self, Affine a, Affine b) noexcept
    cpdef void multiply(self, Affine a, Affine b, bint chebyshev) noexcept
    cpdef void enclose(self, Interval result, int omitted) noexcept
