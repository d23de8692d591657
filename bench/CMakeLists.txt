add_executable(runlap_bench blocks.c main.c steps.c tables.c whole.c)
set_target_properties(runlap_bench PROPERTIES OUTPUT_NAME runlap-bench)
target_include_directories(runlap_bench PRIVATE ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(runlap_bench PRIVATE runlap_static)
