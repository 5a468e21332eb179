"""Users' own methods. A plain function becomes a `Method`, and then works wherever ours do.

`declaration` reads a function's signature, `fitting` calls the function and checks what it returns, `files` runs a
user's file, and `loading` keeps the methods that files and installed packages register.
"""

from separation.methods.plugins.loading import load_plugin as load_plugin
from separation.methods.plugins.loading import method_of_function as method_of_function
from separation.methods.plugins.loading import plugin_file_of as plugin_file_of
from separation.methods.plugins.loading import plugin_methods as plugin_methods
from separation.methods.plugins.loading import plugin_problems as plugin_problems
from separation.methods.plugins.loading import plugin_sources as plugin_sources
from separation.methods.plugins.loading import refresh_plugins as refresh_plugins
from separation.methods.plugins.loading import register as register
from separation.methods.plugins.loading import unload_plugin as unload_plugin
