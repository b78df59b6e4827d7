"""The numbers behind the charts. A function gives one with show=, and templates and reports only draw them."""
