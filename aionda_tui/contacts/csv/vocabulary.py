"""What programs call their columns, in the languages that are read.

A heading is looked up in lower case, without accents, signs, numbers and the words of `KINDS` and
`FILLERS`. So "Téléphone 2 (bureau)" is found as "telephone", and is a number at work.
"""

from enum import StrEnum, auto


class Field(StrEnum):
    DISPLAY_NAME = auto()
    NAME = auto()
    """The whole name, or the half of it that has no column of its own."""
    PREFIX = auto()
    GIVEN = auto()
    MIDDLE = auto()
    FAMILY = auto()
    SUFFIX = auto()
    NICKNAME = auto()
    TITLE = auto()
    """Either a prefix, such as "Dr.", or a job."""
    JOB = auto()
    COMPANY = auto()
    DEPARTMENT = auto()
    EMAIL = auto()
    EMAIL_NAME = auto()
    PHONE = auto()
    MOBILE = auto()
    FAX = auto()
    PAGER = auto()
    BOX = auto()
    EXTENDED = auto()
    STREET = auto()
    CITY = auto()
    REGION = auto()
    POSTCODE = auto()
    COUNTRY = auto()
    WHOLE_ADDRESS = auto()
    WEB = auto()
    CHAT = auto()
    BIRTHDAY = auto()
    BIRTH_YEAR = auto()
    BIRTH_MONTH = auto()
    BIRTH_DAY = auto()
    ANNIVERSARY = auto()
    DATE = auto()
    RELATED = auto()
    GROUPS = auto()
    NOTE = auto()
    LABEL = auto()
    """In Google's files: what kind of number or address the next columns hold."""
    SETTING = auto()
    """Of the program that wrote the file. It says nothing about the person."""
    UNKNOWN = auto()


KINDS = {
    "home": "home personal private privat domicile privee personnel particular casa abitazione"
    " thuis prive residencial domicilio",
    "work": "work business geschaftlich dienstlich buro bureau professionnel professionnelle"
    " trabajo ufficio lavoro uff werk zakelijk comercial trabalho",
    "other": "other weitere weiterer weiteres autre otro otra altro altra overige ander outro",
}
FILLERS = (
    "primary secondary main primare sekundare principal principale secondaire secundaria secondario"
    " s of de del di do du d l la a o ou op nr no number nummer numero"
)

HEADINGS = {
    Field.DISPLAY_NAME: "display name, full name, contact name, contact, anzeigename, nom afficher,"
    " nom complet, nombre mostrado, nombre para mostrar, nombre en pantalla, nombre completo,"
    " nome visualizzato, weergavenaam, nome completo",
    Field.NAME: "name, nom, naam, namn, navn, имя, 名前, 氏名, 姓名",
    Field.PREFIX: "name prefix, prefix, salutation, anrede, civilite, tratamiento, aanhef",
    Field.GIVEN: "first name, given name, first, forename, vorname, prenom, nombre, nome, voornaam,"
    " primeiro nome, imie, fornamn, fornavn, jmeno, 名",
    Field.MIDDLE: "middle name, additional name, vornamen, deuxieme prenom, segundo nombre,"
    " secondo nome, tweede voornaam, middelste naam, drugie imie, отчество",
    Field.FAMILY: "last name, family name, last, surname, nachname, familienname, nom famille,"
    " apellidos, apellido, cognome, achternaam, sobrenome, apelido, nazwisko, efternamn, efternavn,"
    " etternavn, prijmeni, фамилия, 姓",
    Field.SUFFIX: "name suffix, suffix, suffixe, sufijo, posnombre, achtervoegsel, sufixo",
    Field.NICKNAME: "nickname, spitzname, surnom, apodo, alias, soprannome, bijnaam",
    Field.TITLE: "title, titel, titre, titulo, titolo",
    Field.JOB: "job title, organization title, position, arbeitstitel, profession, fonction, puesto,"
    " cargo, posizione, qualifica, functie, stanowisko, должность",
    Field.COMPANY: "company, company name, organization, organisation, organization name, firma,"
    " societe, entreprise, organizacion, empresa, compania, societa, organizzazione, azienda,"
    " bedrijf, organisatie, foretag, организация, 会社名",
    Field.DEPARTMENT: "department, organization department, abteilung, service, departamento,"
    " reparto, afdeling, отдел",
    Field.EMAIL: "email, mail, email address, email adresse, adresse messagerie, courriel,"
    " adresse electronique, adresse email, adresse courrier, correo, correo electronico,"
    " direccion correo electronico, indirizzo posta elettronica, indirizzo email, posta elettronica,"
    " email adres, endereco email, adres email, e post, e postadress, электронная почта, эл почта,"
    " адрес эл почты, адрес электронной почты, 電子メール アドレス, メールアドレス",
    Field.EMAIL_NAME: "email display name, email angezeigter name, nom complet adresse messagerie",
    Field.PHONE: "phone, telephone, tel, telefon, telefono, telefoon, telefone, haupttelefon,"
    " car phone, autotelefon, telephone voiture, company phone, telefon firma, telephone societe,"
    " assistant phone, telefon assistent, radio phone, callback, isdn, телефон, 電話番号",
    Field.MOBILE: "mobile, mobile phone, cell, cell phone, mobil, mobiltelefon, mobil tel, handy,"
    " tel mobile, telephone mobile, portable, movil, telefono movil, cellulare, mobiel,"
    " mobiele telefoon, celular, telefone celular, telefon komorkowy, мобильный телефон,"
    " телефон переносной, 携帯電話",
    Field.FAX: "fax, telefax, telecopie",
    Field.PAGER: "pager, recepteur radiomessagerie, buscapersonas, localizador",
    Field.BOX: "po box, address po box, postfach, boite postale",
    Field.EXTENDED: "extended address",
    Field.STREET: "street, address, street address, strasse, adresse, rue, calle, direccion, via,"
    " indirizzo, straat, adres, rua, endereco",
    Field.CITY: "city, town, ort, stadt, ville, ciudad, citta, plaats, woonplaats, cidade",
    Field.REGION: "state, region, county, province, bundesland, dep region, provincia,"
    " provincia estado, provincie, estado",
    Field.POSTCODE: "postal code, zip code, zip, postcode, postleitzahl, plz, code postal,"
    " codigo postal, cap, cep",
    Field.COUNTRY: "country, country region, land, land region, pays, pays region, pais,"
    " pais region, paese",
    Field.WHOLE_ADDRESS: "formatted",
    Field.WEB: "web page, website, web, url, homepage, webseite, page web, site web, pagina web,"
    " webpagina",
    Field.CHAT: "screen name, im address, im, messenger name",
    Field.BIRTHDAY: "birthday, date birth, birth date, geburtstag, geburtsdatum, anniversaire,"
    " date naissance, cumpleanos, fecha nacimiento, compleanno, data nascita, verjaardag,"
    " geboortedatum, urodziny, день рождения, 誕生日",
    Field.BIRTH_YEAR: "birth year, geburtsjahr, annee naissance, ano nacimiento",
    Field.BIRTH_MONTH: "birth month, geburtsmonat, mois, mois naissance, mes nacimiento",
    Field.BIRTH_DAY: "jour, jour naissance, dia nacimiento",
    Field.ANNIVERSARY: "anniversary, jahrestag, anniversaire mariage fete, aniversario",
    Field.DATE: "event",
    Field.RELATED: "relation, spouse, children, partner, conjoint e, manager name, assistant name",
    Field.GROUPS: "labels, group membership, groups, categories, kategorien, categorias, categorie",
    Field.NOTE: "notes, note, comment, comments, notizen, notiz, notas, notities, notatki, заметки",
    Field.SETTING: "email type, email typ, type messagerie, priority, prioritat, priorite,"
    " sensitivity, vertraulichkeit, critere diffusion, file as, initials, initialen, initiales",
}

THUNDERBIRD = (
    "First Name,Last Name,Display Name,Nickname,Primary Email,Secondary Email,Screen Name,"
    "Work Phone,Home Phone,Fax Number,Pager Number,Mobile Number,Home Address,Home Address 2,"
    "Home City,Home State,Home ZipCode,Home Country,Work Address,Work Address 2,Work City,"
    "Work State,Work ZipCode,Work Country,Job Title,Department,Organization,Web Page 1,Web Page 2,"
    "Birth Year,Birth Month,Birth Day,Custom 1,Custom 2,Custom 3,Custom 4,Notes"
)
"""All its columns, which have this order in every language."""
OUTLOOK = (
    "Title,First Name,Middle Name,Last Name,Suffix,Company,Department,Job Title,"
    + "".join(
        f"{kind} {part},"
        for kind in ("Business", "Home", "Other")
        for part in ("Street", "Street 2", "Street 3", "City", "State", "Postal Code", "Country")
    )
    + "Assistant's Phone,Business Fax,Business Phone,Business Phone 2,Callback,Car Phone,"
    "Company Main Phone,Home Fax,Home Phone,Home Phone 2,ISDN,Mobile Phone,Other Fax,Other Phone,"
    "Pager,Primary Phone"
)
"""Its first columns, likewise. The order of the rest depends on the language."""
