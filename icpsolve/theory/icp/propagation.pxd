from icpsolve.runtime.heap cimport Heap
from icpsolve.runtime.vectors cimport Ints
from icpsolve.theory.icp.box cimport Box
from icpsolve.theory.icp.tape cimport Tape
