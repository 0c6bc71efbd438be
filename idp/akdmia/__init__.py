"""The directory that is a live AKDMIA database, reached through pyodbc. AKDMIA stays the source of truth."""
