cimport cython

cpdef bint is_blank(Py_UCS4 character) noexcept

@cython.final
cdef class Tokens:
    cdef readonly str text, word
    cdef readonly Py_UCS4 kind
    cdef readonly Py_ssize_t start, end
    cdef Py_ssize_t line, column
    cpdef Py_UCS4 peek(self) noexcept
    cpdef Py_UCS4 advance(self)
    cpdef str expect(self, Py_UCS4 kind, str wanted)
    cpdef bint accept(self, Py_UCS4 kind) except -1
    cpdef str name(self)
    cpdef close(self)
    cpdef skip(self)
