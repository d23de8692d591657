foreach(name permutation inversion suffix_array mums)
  add_executable(example_${name} ${name}.c)
  target_link_libraries(example_${name} PRIVATE runlap::runlap)
endforeach()
