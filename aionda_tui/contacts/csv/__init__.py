"""Contacts from the CSV files that Google, Outlook, Thunderbird and spreadsheets write."""
