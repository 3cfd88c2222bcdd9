# Compiles the report's page into a library, with its styles, its scripts and the installed dygraphs.
# The build runs this same file as a script whenever one of those changes.

function(sympex_embed_report_page target folder)
  find_path(SYMPEX_DYGRAPHS_DIR dygraph.min.js
    PATH_SUFFIXES share/javascript/dygraphs DOC "The folder of dygraph.min.js and dygraph.css")
  find_file(SYMPEX_DYGRAPHS_LICENSE NAMES LICENSE.txt copyright NO_DEFAULT_PATH
    PATHS ${SYMPEX_DYGRAPHS_DIR}/../../doc/libjs-dygraphs ${SYMPEX_DYGRAPHS_DIR}/..
    DOC "The licence of dygraphs, which every report quotes")
  if(NOT SYMPEX_DYGRAPHS_DIR OR NOT SYMPEX_DYGRAPHS_LICENSE)
    message(FATAL_ERROR "The report needs dygraphs 2 and its licence. Install libjs-dygraphs, "
                        "or set SYMPEX_DYGRAPHS_DIR and SYMPEX_DYGRAPHS_LICENSE.")
  endif()

  file(GLOB parts CONFIGURE_DEPENDS ${folder}/*.html ${folder}/*.css ${folder}/*.js)
  set(source ${CMAKE_CURRENT_BINARY_DIR}/report_page.cpp)
  add_custom_command(OUTPUT ${source}
    COMMAND ${CMAKE_COMMAND} -DFOLDER=${folder} -DDYGRAPHS=${SYMPEX_DYGRAPHS_DIR}
            -DLICENSE=${SYMPEX_DYGRAPHS_LICENSE} -DOUTPUT=${source}
            -P ${CMAKE_CURRENT_FUNCTION_LIST_FILE}
    DEPENDS ${parts} ${SYMPEX_DYGRAPHS_DIR}/dygraph.min.js ${CMAKE_CURRENT_FUNCTION_LIST_FILE}
    COMMENT "Embedding the report's page" VERBATIM)
  target_sources(${target} PRIVATE ${source})
endfunction()

if(NOT CMAKE_SCRIPT_MODE_FILE)
  return()
endif()
cmake_policy(VERSION 3.21)

# In page.html, {{NAME}} stands for the file of that name, {{licence}} and {{data}} apart.
file(READ ${FOLDER}/page.html page)
string(REGEX MATCHALL "{{[a-z.]+\\.(css|js)}}" marks "${page}")
foreach(mark ${marks})
  string(REGEX REPLACE "[{}]" "" name ${mark})
  if(name MATCHES "^dygraph")
    file(READ ${DYGRAPHS}/${name} text)
  else()
    file(READ ${FOLDER}/${name} text)
  endif()
  # A browser's developer tools would try to fetch the source map.
  string(REGEX REPLACE "/[/*]# sourceMappingURL=[^\n]*" "" text "${text}")
  string(REPLACE ${mark} "${text}" page "${page}")
endforeach()

file(READ ${LICENSE} licence)
string(REPLACE "&" "&amp;" licence "${licence}")
string(REPLACE "<" "&lt;" licence "${licence}")
string(REPLACE "{{licence}}" "${licence}" page "${page}")
string(REPLACE "{{data}}" ")page\"sv;\nconst std::string_view page_after_data = R\"page(" page "${page}")

file(WRITE ${OUTPUT} "#include \"report/page.hpp\"
using namespace std::string_view_literals;
namespace sympex::report {
const std::string_view page_before_data = R\"page(${page})page\"sv;
}
")
