add_executable(runlap_bench main.c steps.c tables.c whole.c)
set_target_properties(runlap_bench PROPERTIES OUTPUT_NAME runlap-bench)
target_link_libraries(runlap_bench PRIVATE runlap_static)
