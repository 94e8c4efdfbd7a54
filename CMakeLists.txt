# The same two addons as binding.gyp, for cmake-js: npm run build:cmake
cmake_minimum_required(VERSION 3.15)
project(weakmem CXX)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
find_package(Threads REQUIRED)

foreach(part atomics harness)
  file(GLOB sources CONFIGURE_DEPENDS native/${part}/*.cc)
  add_library(weakmem_${part} SHARED ${sources} ${CMAKE_JS_SRC})
  set_target_properties(weakmem_${part} PROPERTIES PREFIX "" SUFFIX ".node")
  target_include_directories(weakmem_${part} PRIVATE native)
  target_include_directories(weakmem_${part} SYSTEM PRIVATE ${CMAKE_JS_INC})
  target_compile_definitions(weakmem_${part} PRIVATE NAPI_VERSION=8 NAPI_CPP_EXCEPTIONS)
  target_compile_options(weakmem_${part} PRIVATE -Wall -Wextra)
  target_link_libraries(weakmem_${part} PRIVATE ${CMAKE_JS_LIB})
endforeach()

target_sources(weakmem_harness PRIVATE native/platform/os.cc)
target_link_libraries(weakmem_harness PRIVATE Threads::Threads ${CMAKE_DL_LIBS})
